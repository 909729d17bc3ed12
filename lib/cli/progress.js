'use strict'
// The command's progress bar.

const { performance } = require('perf_hooks')

const REDRAW_MS = 100

/** @param {number} bytes */
function formatSize(bytes) {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 3)
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${['B', 'KiB', 'MiB', 'GiB'][power]}`
}

/**
 * Draws a call's progress on one line of a terminal.
 * @param {import('node:events').EventEmitter} call
 * @param {import('node:tty').WriteStream} terminal
 * @returns {() => void} Draws the final state and ends the line.
 */
function showProgress(call, terminal) {
  let drawnAt = -Infinity
  let line = ''
  const draw = () => terminal.write(`\r${line}\x1b[K`)
  for (const [event, label] of [
    ['uploadProgress', 'sent'],
    ['downloadProgress', 'received'],
  ]) {
    call.on(event, ({ transferred, percent }) => {
      const width = Math.max(Math.min((terminal.columns || 80) - 32, 40), 5)
      const bar =
        percent === undefined
          ? ''
          : `[${'#'.repeat(Math.round(Math.min(percent, 1) * width)).padEnd(width)}] ${Math.floor(percent * 100)}% `
      line = `${bar}${formatSize(transferred)} ${label}`
      if (performance.now() - drawnAt < REDRAW_MS) return
      drawnAt = performance.now()
      draw()
    })
  }
  return () => void (line && (draw(), terminal.write('\n')))
}

module.exports = { showProgress }
