'use strict'
// The two moments at which a call's options are read. When the call is made, their values are copied, so that later
// changes to the caller's objects cannot reach it. When the call is sent, they become its settings.

const { runInThisContext } = require('vm')
const { oncePerTurn } = require('../engine/turn')
const { codedError } = require('../util/errors')
const { copyValue, originalOf } = require('../util/copy')
const { OPTIONS, namesWhere } = require('./table')
const { readTls } = require('./tls')

/**
 * @typedef {import('./options').Given} Given
 * @typedef {import('./options').Settings} Settings
 */

/** What request shows in `call.pool` when the caller gave none. */
const GLOBAL_POOL = {}

/** Where each setting comes from, as source text. */
const SOURCES = namesWhere((row) => !row.read)
  .map((name) => [name, `call.${OPTIONS.get(name)?.field ?? name}`])
  .concat(['entry', 'proxies'].map((name) => [name, `call._state.context.${name}`]))

// These two functions are compiled from the table, because V8 reads a field that the source names many times sooner than
// one that a variable names, above all a field that is absent.
const readSources = runInThisContext(`(call) => ({ ${SOURCES.map(([name, source]) => `${name}: ${source}`)} })`)
const comparisons = SOURCES.map(([name, source]) => `${source} === settings.${name}`)
const hasSettings = runInThisContext(`(call, settings) => ${comparisons.join(' && ')}`)

/**
 * An option that has no row is the caller's own business, and keeps its identity.
 * @template T
 * @param {string} name
 * @param {T} value
 */
function copyOption(name, value) {
  const row = typeof value === 'object' && OPTIONS.get(name)
  return row && row.merge !== 'live' ? copyValue(value, row.copy) : value
}

/**
 * For an adapter that makes its call later than it was asked to.
 * @param {Given} options
 * @returns {Given}
 */
function copyOptions(options) {
  /** @type {Given} */
  const copy = {}
  for (const name in options) if (name !== '__proto__') copy[name] = copyOption(name, options[name])
  return copy
}

const transportOfProcess = oncePerTurn(() => {
  const value = process.env.REQUEST_RS_TRANSPORT?.trim() || undefined
  const type = /** @type {import('./types').Type} */ (OPTIONS.get('transport')?.type)
  if (value === undefined || type.is(value)) return /** @type {Settings['transport']} */ (value)
  throw codedError('ERR_INVALID_ARG_VALUE', `The variable REQUEST_RS_TRANSPORT must be ${type.expected}`, TypeError)
})

/** @param {Given} call Its values are copied once more, because the caller can reach its fields, and assign to them. */
function makeSettings(call) {
  const settings = readSources(call)
  for (const name of call._state.context.foreignNames ?? []) settings[name] = undefined
  for (const name in settings) settings[name] &&= copyOption(name, settings[name])
  settings.transport ||= transportOfProcess()
  settings.hasOwnPool = settings.pool === false || (Boolean(settings.pool) && settings.pool !== GLOBAL_POOL)
  settings.tls = readTls(settings)
  return /** @type {Settings} */ (settings)
}

/** A call gets the settings of the one before it in its turn, if all its values are the same. A copied value never is. */
const fixSettings = oncePerTurn(
  makeSettings,
  (call, _, last) => !call._state.context.foreignNames && hasSettings(call, last),
)

/**
 * Gives a call that is over the caller's own objects back as its fields, because old code compares them by identity.
 * @param {Given} call
 * @param {import('./options').Context} context
 */
function restoreOriginals(call, { copiedNames = [] }) {
  for (const name of copiedNames) call[name] = originalOf(call[name])
}

module.exports = { GLOBAL_POOL, copyOption, copyOptions, fixSettings, restoreOriginals }
