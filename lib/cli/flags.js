'use strict'
// The command's flags and its help. A flag that curl has too is spelled as curl spells it.

const { parseArgs } = require('util')
const { restoreBytes } = require('./arguments')
const { EXIT_HELP, usageError } = require('./exit')

/** @type {Record<string, { short?: string, value?: string, multiple?: boolean, help: string }>} */
const FLAGS = {
  url: { value: 'URL', multiple: true, help: 'another way to give the URL' },
  globoff: { short: 'g', help: 'keep a backslash that stands before a bracket or a brace in the URL' },
  request: { short: 'X', value: 'METHOD', help: 'the method; GET by default, POST with a body' },
  header: {
    short: 'H',
    value: '"NAME: VALUE"',
    multiple: true,
    help: 'add a header; "NAME:" removes one, "NAME;" sends it empty, @FILE reads one from each line',
  },
  cookie: { short: 'b', value: '"NAME=VALUE; ..."', multiple: true, help: 'send these cookies' },
  'url-query': {
    value: 'NAME=VALUE',
    multiple: true,
    help: 'add to the query, as --data-urlencode does; +TEXT adds it as it is',
  },
  data: {
    short: 'd',
    value: 'DATA',
    multiple: true,
    help: 'send a form as it is written; @FILE reads a file, @- the input',
  },
  'data-urlencode': {
    value: 'NAME=VALUE',
    multiple: true,
    help: 'add a field to the form, encoded; NAME@FILE reads a file',
  },
  'data-binary': { value: 'DATA', multiple: true, help: 'as --data, keeping the line breaks of a file' },
  'data-raw': { value: 'DATA', multiple: true, help: 'as --data, but @ is an ordinary character' },
  json: { value: 'JSON', multiple: true, help: 'send JSON; @FILE reads a file, @- the input' },
  form: {
    short: 'F',
    value: 'NAME=VALUE',
    multiple: true,
    help: 'add a multipart field; NAME=@FILE attaches a file, NAME=<FILE reads one',
  },
  'upload-file': { short: 'T', value: 'FILE', help: 'stream a file as the body of a PUT; - is the input' },
  user: { short: 'u', value: 'USER:PASSWORD', help: 'basic authentication' },
  digest: { help: 'with --user, wait for the challenge and answer it' },
  'oauth2-bearer': { value: 'TOKEN', help: 'bearer authentication' },
  'user-agent': { short: 'A', value: 'NAME', help: 'the User-Agent header' },
  proxy: { short: 'x', value: 'URL', help: 'an http, https or socks5 proxy' },
  cacert: { value: 'FILE', help: 'trust only these certificates' },
  insecure: { short: 'k', help: 'do not verify certificates' },
  location: { short: 'L', help: 'follow redirects' },
  compressed: { help: 'ask for a compressed body, and decode it' },
  'max-time': { short: 'm', value: 'SECONDS', help: 'a deadline for the whole call' },
  'max-filesize': {
    value: 'BYTES',
    help: 'refuse a longer body, such as 500 or 2M; with --safe it replaces the 1 MiB limits',
  },
  output: { short: 'o', value: 'FILE', help: 'write the body to a file' },
  include: { short: 'i', help: 'print the status and headers before the body' },
  head: { short: 'I', help: 'make a HEAD request, and print the headers' },
  fail: { short: 'f', help: 'on a status of 400 or more, print nothing and exit with 22' },
  timings: { help: 'print the time of each phase to standard error' },
  verbose: { short: 'v', help: 'trace the call to standard error' },
  silent: { short: 's', help: 'show no progress bar and no error message' },
  'show-error': { short: 'S', help: 'with --silent, still show an error message' },
  safe: { help: 'apply the SSRF guard and its limits' },
  allow: { value: 'CIDR|HOST', multiple: true, help: 'with --safe, allow this too' },
  retry: { value: 'COUNT', help: 'try again this many times after a temporary failure' },
  cache: { value: 'DIR', help: 'keep an HTTP cache in this directory' },
  pad: { help: 'fetch in equal ranges, to hide the exact size' },
  report: { value: 'DIR', help: 'summarize the files of REQUEST_RS_REPORT, and make no call; add --json for JSON' },
  version: { short: 'V', help: 'print the version' },
  help: { short: 'h', help: 'print this help' },
}

function helpText() {
  const rows = Object.entries(FLAGS).map(([name, { short, value, help }]) => {
    return `  ${`${short ? `-${short},` : '   '} --${name} ${value ?? ''}`.padEnd(34)}${help}`
  })
  const about = "Prints the body of URL. The flags are a small subset of curl's, and a few of its own."
  return [
    'Usage: request-rs [options] URL',
    '       request-rs --report DIR [--json]',
    '',
    about,
    '',
    ...rows,
    '',
    EXIT_HELP,
    '',
  ].join('\n')
}

/**
 * @typedef {'request' | 'upload-file' | 'user' | 'oauth2-bearer' | 'user-agent' | 'proxy' | 'cacert' | 'max-time'
 *   | 'max-filesize' | 'output' | 'retry' | 'cache' | 'report'} ValueFlag
 * @typedef {'header' | 'cookie' | 'url-query' | 'json' | 'form' | 'allow'} ListFlag
 * @typedef {'digest' | 'insecure' | 'location' | 'compressed' | 'include' | 'head' | 'fail' | 'timings' | 'verbose'
 *   | 'silent' | 'show-error' | 'globoff' | 'safe' | 'pad' | 'version' | 'help'} Switch
 * @typedef {{ name: string, value: string }} Given
 * @typedef {Partial<Record<ValueFlag, string> & Record<ListFlag, string[]> & Record<Switch, true>>
 *   & { urls: string[], data: Given[] }} Flags `data` has the four kinds of --data, in their order.
 */

/**
 * @param {string[]} args
 * @returns {Flags}
 */
function parseFlags(args) {
  // Beside --report, --json takes no value.
  const isReport = /^--report(=|$)/.test(args.find((text) => text !== '--json') ?? '')
  /** @type {typeof FLAGS} */
  const known = isReport ? { ...FLAGS, json: { help: '' } } : FLAGS
  const options = Object.entries(known).map(([name, { short, value, multiple = false }]) => {
    return [name, { type: value ? 'string' : 'boolean', multiple, ...(short && { short }) }]
  })
  // As in curl, a value may start with a dash. The strict mode of parseArgs forbids that.
  const { values, positionals, tokens } = parseArgs({
    args: restoreBytes(args),
    options: Object.fromEntries(options),
    strict: false,
    tokens: true,
  })
  const given = tokens.filter((token) => token.kind === 'option')
  for (const { name, rawName, value } of given) {
    if (!Object.hasOwn(FLAGS, name))
      throw usageError(`unknown flag ${rawName}: this command has only a small subset of curl's flags`)
    if (Boolean(known[name].value) !== (value !== undefined))
      throw usageError(`${rawName} takes ${known[name].value ?? 'no value'}`)
  }
  if ('report' in values && (!isReport || tokens.length > (values.json ? 2 : 1)))
    throw usageError('--report takes one folder, and no other flag than --json')
  // curl would use a second file for a second URL, and this command takes one URL.
  for (const once of ['upload-file', 'output'])
    if (given.filter(({ name }) => name === once).length > 1) throw usageError(`--${once} may be given only once`)
  const data = given.filter(({ name }) => name.startsWith('data')).map(({ name, value = '' }) => ({ name, value }))
  return /** @type {Flags} */ ({ ...values, urls: [values.url ?? [], positionals].flat(), data })
}

module.exports = { helpText, parseFlags }
