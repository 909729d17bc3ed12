'use strict'
// The types that options may have. Each failure names its option.

const { isIP } = require('node:net')

/** @typedef {{ is: (value: any) => boolean, expected: string }} Type */

/**
 * @param {string} name
 * @param {string} problem
 */
function optionError(name, problem) {
  return Object.assign(new TypeError(`options.${name} ${problem}`), { code: 'ERR_INVALID_ARG_VALUE' })
}

/**
 * @param {string} expected
 * @param {(value: any) => boolean} is
 * @returns {Type}
 */
const type = (expected, is) => ({ is, expected })
/** @param {...unknown} values */
const oneOf = (...values) =>
  type(`one of ${values.map((value) => JSON.stringify(value)).join(', ')}`, (value) => values.includes(value))
/** @param {...Type} types */
const either = (...types) =>
  type(types.map(({ expected }) => expected).join(', or '), (value) => types.some(({ is }) => is(value)))
/** @param {unknown} value */
const isObject = (value) => typeof value === 'object' && !Array.isArray(value)

const flag = type('a boolean', (value) => typeof value === 'boolean')
const text = type('a string', (value) => typeof value === 'string')
const callable = type('a function', (value) => typeof value === 'function')
const object = type('an object', isObject)
const amount = type('a number, 0 or more', (value) => typeof value === 'number' && value >= 0)
const count = type(
  'a whole number, 1 or more',
  (value) => value === Infinity || (Number.isInteger(value) && value >= 1),
)
const texts = type('an array of strings', (value) => Array.isArray(value) && value.every(text.is))
// Settings from the environment reach request as strings.
const numeric = type(
  'a number',
  (value) => typeof value === 'number' || (text.is(value) && !Number.isNaN(Number(value))),
)
const check = either(callable, oneOf(false))

/** @type {Record<string, Record<string, Type>>} The keys of the options that request-rs adds. */
const SHAPES = {
  restrictions: {
    checkUri: check,
    checkAddress: check,
    allow: texts,
    deny: texts,
    networkLimit: amount,
    encodedLimit: amount,
    decodedLimit: amount,
    trustProxy: flag,
  },
  retry: {
    attempts: count,
    delay: either(amount, callable),
    errorFilter: callable,
    methods: texts,
    maxRetryAfter: amount,
    resume: flag,
  },
  cache: {
    store: either(
      oneOf(true),
      type('a store', (value) => typeof (value?.adapter ?? value?.get) === 'function' || Boolean(value?.nativeStore)),
    ),
    shared: flag,
    mode: oneOf('default', 'no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached'),
    ttl: amount,
    maxEntrySize: amount,
  },
  padding: { rng: callable, required: flag, concurrency: count },
  dns: { servers: type('an array of at least one string', (value) => texts.is(value) && value.length > 0) },
}

/** As in request, these count as absent when they are falsy. */
const OPTIONAL = new Map(
  Object.entries({
    callback: callable,
    method: text,
    headers: type('an object', (value) => typeof value === 'object'),
    timeout: numeric,
    maxRedirects: numeric,
    maxHeaderSize: count,
    encoding: type('null or an encoding that Buffer knows; for others see options.charset', (value) =>
      Buffer.isEncoding(value),
    ),
    qs: type('an object', (value) => typeof value === 'object'),
    formData: type('an object', (value) => typeof value === 'object'),
    auth: object,
    oauth: object,
    hawk: object,
    aws: object,
    httpSignature: object,
    har: object,
    proxy: either(text, object),
    proxyHeaderWhiteList: texts,
    proxyHeaderExclusiveList: texts,
    agentOptions: object,
    agentClass: callable,
    localAddress: type('an IP address', (value) => isIP(value) !== 0),
    family: oneOf(4, 6, '4', '6', 'IPv4', 'IPv6'),
    socketPath: text,
    signal: type('an AbortSignal', (value) => typeof value.addEventListener === 'function' && 'aborted' in value),
    deadline: amount,
    maxResponseSize: amount,
    charset: text,
    integrity: text,
    http2: flag,
    transport: oneOf('auto', 'native', 'node'),
    dns: either(
      oneOf('system', 'hickory'),
      type('{servers}', (value) => value.servers !== undefined),
    ),
    restrictions: either(flag, object),
    retry: either(flag, count, object),
    cache: either(flag, object),
    padding: either(flag, object),
  }),
)

/**
 * @param {string} name
 * @param {any} value
 */
function checkOption(name, value) {
  const expected = OPTIONAL.get(name)
  if (!expected || !value) return
  if (!expected.is(value)) throw optionError(name, `must be ${expected.expected}`)
  const shape = SHAPES[name]
  if (!shape || !isObject(value) || (name === 'cache' && shape.store.is(value))) return
  for (const key of Object.keys(value)) {
    if (!Object.hasOwn(shape, key))
      throw optionError(`${name}.${key}`, `is unknown; the keys are ${Object.keys(shape).join(', ')}`)
    if (value[key] !== undefined && !shape[key].is(value[key]))
      throw optionError(`${name}.${key}`, `must be ${shape[key].expected}`)
  }
}

module.exports = { checkOption, optionError, isStore: SHAPES.cache.store.is }
