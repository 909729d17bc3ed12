'use strict'
// request-plus's `log` wrapper: prints the events of the `event` wrapper.

const { redact } = require('../../engine/redact')

const DEFAULT_EVENTS = { request: 'info', response: 'info', fail: 'error', retryFail: 'error' }

/**
 * @param {import('./index').Requester} requester
 * @param {import('../../api/client').Options} settings `events` maps an event to a logger's name or to a function.
 */
function log(requester, { events = DEFAULT_EVENTS, loggers, prefix = (/** @type {string} */ name) => `[${name}]` }) {
  const emitter = requester.plus?.emitter
  if (!emitter) throw new Error('The log wrapper needs the event wrapper inside it')
  /** @type {(level: 'info' | 'warn' | 'error') => (name: string, uri: unknown) => void} */
  const toConsole = (level) => (name, uri) => console[level](prefix(name), redact(uri))
  const byName = loggers ?? { info: toConsole('info'), warn: toConsole('warn'), error: toConsole('error') }
  for (const [name, chosen] of Object.entries(events)) {
    const logger = typeof chosen === 'function' ? chosen : byName[chosen]
    if (logger) emitter.on(name, (...args) => logger(name, ...args))
    else if (chosen && events !== DEFAULT_EVENTS) throw new Error(`The log wrapper has no logger named ${chosen}`)
  }
  return (/** @type {Parameters<typeof requester>} */ ...args) => requester(...args)
}

module.exports = { log }
