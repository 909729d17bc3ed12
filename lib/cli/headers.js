'use strict'
// --header, in curl's notation: "NAME: VALUE" adds, "NAME;" adds an empty one, "NAME:" removes, and @FILE holds several.

const { fromPairs } = require('../util/headers')
const { bytesOf } = require('./arguments')
const { readEach, readTextFile } = require('./files')
const { usageError } = require('./exit')

/**
 * Converts an argument to the form of a header value, in which each character stands for one byte.
 * @param {string} text
 */
const headerText = (text) => bytesOf(text).toString('latin1')

/**
 * `String#trim` is not used because it also removes the byte A0, which is the last byte of characters such as "à".
 * @param {string} text
 */
const trimmed = (text) => text.replace(/^[ \t\r\n]+|[ \t\r\n]+$/g, '')

/**
 * @param {string} line
 * @param {string} place Names the line in an error message. The line itself may hold a secret, so it is not quoted.
 * @returns {[name: string, value: string | undefined]}
 */
function parseLine(line, place) {
  const [, name, value] = /^([^:;]+)(?::(.*)|;)$/s.exec(trimmed(line)) ?? []
  if (!name) throw usageError(`${place} must be "NAME: VALUE", "NAME:" or "NAME;"`)
  return [trimmed(name), value === undefined ? '' : trimmed(value) || undefined]
}

/** @param {string} argument */
async function parseArgument(argument) {
  if (!argument.startsWith('@')) return trimmed(argument) ? [parseLine(headerText(argument), '--header')] : []
  const path = argument.slice(1)
  const lines = (await readTextFile(path)).toString('latin1').split(/\r\n|\r|\n/)
  return lines.flatMap((line, index) => (trimmed(line) ? [parseLine(line, `line ${index + 1} of ${path}`)] : []))
}

/**
 * @param {string[]} given The arguments of --header.
 * @param {Record<string, string | undefined>} defaults Sent unless an argument names them. Their names are in lower case.
 * @returns {Promise<{ headers: Record<string, string | string[]>, named: Map<string, string | undefined> }>}
 *   `named` has the lower-case names that the arguments mention, with no value for a removal.
 */
async function readHeaders(given, defaults) {
  const lines = (await readEach(given, parseArgument)).flat()
  if (lines.filter(([name]) => /^host$/i.test(name)).length > 1) throw usageError('--header names Host twice')
  const named = new Map()
  for (const [name, value] of lines) named.set(name.toLowerCase(), named.get(name.toLowerCase()) ?? value)
  const kept = Object.entries(defaults).filter(([name]) => !named.has(name))
  const sent = [...kept, ...lines].filter(([, value]) => value !== undefined)
  return { headers: fromPairs(/** @type {[string, string][]} */ (sent)), named }
}

/**
 * @param {string[] | undefined} given The arguments of --cookie.
 * @returns {string | undefined} The value of the Cookie header.
 */
function cookieHeader(given) {
  if (given?.some((text) => !text.includes('=')))
    throw usageError('--cookie takes NAME=VALUE; unlike curl, this command reads no cookie files')
  return given && trimmed(headerText(given.join(';')))
}

module.exports = { readHeaders, headerText, cookieHeader }
