'use strict'
// The command's progress bar.

const { performance } = require('perf_hooks')
const { native } = require('../engine/native')

const REDRAW_MS = 100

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
  for (const [event, label] of Object.entries({ uploadProgress: 'sent', downloadProgress: 'received' })) {
    call.on(event, ({ transferred, percent }) => {
      line = `${native.progressLine(transferred, percent, terminal.columns || 80)} ${label}`
      if (performance.now() - drawnAt < REDRAW_MS) return
      drawnAt = performance.now()
      draw()
    })
  }
  return () => void (line && (draw(), terminal.write('\n')))
}

module.exports = { showProgress }
