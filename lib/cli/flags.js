'use strict'
// Splits the command's arguments into flags. usage.txt is both the help and the list of flags.
// A flag that curl has too is spelled as curl spells it.

const fs = require('fs')
const { join } = require('path')
const { parseArgs } = require('util')
const { exitError } = require('./exit')

/**
 * @typedef {Partial<Record<string, any>>} Flags The last value of each flag, or `true` for a switch.
 * @typedef {[name: string, value: string][]} Given Every flag in its order. A value has one character for each byte.
 */

const USAGE = fs.readFileSync(join(__dirname, 'usage.txt'), 'utf8')
/** A row has the short name, the long name and what the flag takes. Two spaces come before its explanation. */
const ROW = /^ {2}(?:-(\w),| {3}) --([\w-]+)(?: (\S.*?))? {2}/gm

/** @param {string} bytes */
const textOf = (bytes) => Buffer.from(bytes, 'latin1').toString()

/**
 * Gives each argument with one character for each byte. Node puts U+FFFD in the place of bytes that are not UTF-8, such as
 * those of the $'caf\xe9' that Firefox and Safari copy, and curl sends them as they are.
 * @param {string[]} args
 */
function bytesOf(args) {
  return args.map((text, index) => {
    if (process.platform === 'win32' || !text.includes('\ufffd')) return Buffer.from(text).toString('latin1')
    const line = process.platform === 'linux' ? fs.readFileSync('/proc/self/cmdline', 'latin1') : ''
    const original = line.split('\0').at(index - args.length - 1) ?? ''
    if (textOf(original) === text) return original
    throw exitError('usage', `argument ${index + 1} is not UTF-8; give it in a file, as @FILE`)
  })
}

/**
 * @param {string[]} args
 * @returns {{ flags: Flags, given: Given }}
 */
function parseFlags(args) {
  const isReport = /^--report(=|$)/.test(args.find((text) => text !== '--json') ?? '')
  /** @type {Record<string, { type: 'string' | 'boolean', short?: string, takes?: string }>} */
  const options = Object.create(null)
  for (const [, short, name, takes] of USAGE.matchAll(ROW))
    options[name] = { type: takes ? 'string' : 'boolean', takes, ...(short && { short }) }
  // Beside --report, --json takes no value.
  if (isReport) options.json = { type: 'boolean' }
  // As in curl, a value may start with a dash. The strict mode of parseArgs forbids that.
  const { tokens } = parseArgs({ args: bytesOf(args), options, strict: false, tokens: true })
  /** @type {{ flags: Flags, given: Given }} */
  const { flags, given } = { flags: {}, given: [] }
  for (const token of tokens.filter((token) => token.kind !== 'option-terminator')) {
    const { name, rawName, value } = token.kind === 'option' ? token : { ...token, name: 'url', rawName: '' }
    if (!options[name])
      throw exitError('usage', `unknown flag ${textOf(rawName)}: this command has only a small subset of curl's flags`)
    const { takes } = options[name]
    if (Boolean(takes) !== (value !== undefined)) throw exitError('usage', `${rawName} takes ${takes ?? 'no value'}`)
    // curl would use a second file for a second URL, and this command takes one URL.
    if (name in flags && /^(upload-file|output)$/.test(name))
      throw exitError('usage', `--${name} may be given only once`)
    flags[name] = value === undefined || textOf(value)
    given.push([name, value ?? ''])
  }
  if ('report' in flags && (!isReport || tokens.length > (flags.json ? 2 : 1)))
    throw exitError('usage', '--report takes one folder, and no other flag than --json')
  return { flags, given }
}

module.exports = { USAGE, parseFlags }
