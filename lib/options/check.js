'use strict'
// What each option may be, and what becomes of a value that is something else: an error or a warning, by name.

const { isIP } = require('net')
const { native } = require('../engine/native')
const { type, oneOf, either, flag, text, callable, object, fields, amount, count, texts, numeric } = require('./types')
const { PROTECTING, noteUnknown, warnIgnored } = require('./warnings')

/**
 * @typedef {import('./types').Type} Type
 * @typedef {import('./options').Given} Options
 *
 * @typedef {object} Rule
 * @property {Type} type
 * @property {(options: Options) => boolean} isStrict Whether a value of another type fails the call, or is ignored.
 * @property {Record<string, Type>} [keys] Of its form as an object.
 * @property {(value: any) => unknown} [tidy] Turns a form that request took into the one that the rest of the code reads.
 */

/**
 * @param {string} name
 * @param {string} problem
 */
function optionError(name, problem) {
  return Object.assign(new TypeError(`options.${name} ${problem}`), { code: 'ERR_INVALID_ARG_VALUE' })
}

/** @typedef {(type: Type, more?: Pick<Rule, 'keys' | 'tidy'>) => Rule} MakeRule */
/** @type {(isStrict: Rule['isStrict']) => MakeRule} */
const rule = (isStrict) => (type, more) => ({ type, isStrict, keys: more?.keys, tidy: more?.tidy })

const ownsNames = (/** @type {Options} */ options) => Boolean(options._ownsNames)

/** request fails on a bad value too, or the option protects. */
const strict = rule(() => true)
/** request puts up with a bad value. */
const tolerated = rule(() => false)
/** So it does with these, but the guard does not go without a limit. */
const limit = rule((options) => Boolean(options.restrictions))
/** request does not know the name, so its callers may have a use of their own for it. */
const shared = rule(ownsNames)

/**
 * request reads these with `for...in`.
 * @param {Options} value
 */
function withInherited(value) {
  if (typeof value !== 'object' || value === null) return value
  const isCollection = Symbol.iterator in value && !Array.isArray(value)
  if (Object.getPrototypeOf(value) === Object.prototype || isCollection) return value
  /** @type {Options} */
  const copy = {}
  for (const name in value) if (name !== '__proto__') copy[name] = Reflect.get(value, name)
  return copy
}

/**
 * An array holds headers as pairs, or, in jsdom, as named fields.
 * @param {object} headers
 */
function headersOfArray(headers) {
  if (!Array.isArray(headers)) return headers
  if (!headers.every(Array.isArray)) warnIgnored('An item of options.headers', 'it must be a name and a value')
  const named = Object.entries(headers).filter(([name]) => !/^\d+$/.test(name))
  return Object.fromEntries([...headers.filter(Array.isArray), ...named])
}

const check = either(callable, oneOf(false))
const store = either(
  oneOf(true),
  type(
    'a store',
    ['object', 'function'],
    (value) => typeof (value?.adapter ?? value?.get) === 'function' || Boolean(value?.nativeStore),
  ),
)
const headerNames = tolerated(either(text, texts), { tidy: (names) => (text.is(names) ? [names] : names) })

/** @type {Map<string, Rule>} As in request, a falsy value counts as none. */
const RULES = new Map(
  Object.entries({
    callback: strict(callable),
    method: strict(text),
    headers: tolerated(fields, { tidy: headersOfArray }),
    timeout: limit(numeric),
    maxRedirects: limit(numeric),
    maxHeaderSize: strict(count),
    encoding: strict(
      type('null or an encoding that Buffer knows; for others see options.charset', ['string'], Buffer.isEncoding),
    ),
    qs: tolerated(fields),
    formData: tolerated(fields),
    auth: strict(fields),
    oauth: tolerated(fields),
    hawk: tolerated(fields),
    aws: strict(fields),
    httpSignature: strict(fields),
    har: strict(fields),
    proxy: strict(either(text, object)),
    proxyHeaderWhiteList: headerNames,
    proxyHeaderExclusiveList: headerNames,
    agentOptions: tolerated(fields, { tidy: withInherited }),
    agentClass: rule((options) => !options.agent)(callable),
    localAddress: strict(type('an IP address', ['string'], (value) => isIP(value) !== 0)),
    family: strict(oneOf(4, 6, '4', '6', 'IPv4', 'IPv6')),
    socketPath: strict(text),

    agents: tolerated(object),
    blacklistHeaders: headerNames,
    protocolVersion: tolerated(oneOf('http1', 'http2', 'auto')),
    extraCA: tolerated(
      type('certificates in PEM', ['string', 'object'], (value) =>
        [value].flat().every((item) => text.is(item) || ArrayBuffer.isView(item)),
      ),
    ),

    signal: strict(
      type('an AbortSignal', ['object'], (value) => typeof value.addEventListener === 'function' && 'aborted' in value),
    ),
    deadline: strict(amount),
    maxResponseSize: strict(amount),
    integrity: strict(text),
    restrictions: strict(either(flag, object), {
      keys: {
        checkUri: check,
        checkAddress: check,
        allow: texts,
        deny: texts,
        networkLimit: amount,
        encodedLimit: amount,
        decodedLimit: amount,
        trustProxy: flag,
      },
    }),
    padding: strict(either(flag, object), { keys: { rng: callable, required: flag, concurrency: count } }),

    charset: shared(type("'auto' or the label of an encoding", ['string'], (label) => native.isCharset(label))),
    http2: shared(flag),
    transport: shared(oneOf('auto', 'native', 'node')),
    dns: shared(
      either(
        oneOf('system', 'hickory'),
        type('{servers}', ['object'], (value) => value.servers !== undefined),
      ),
      {
        keys: {
          servers: type('an array of at least one string', ['object'], (value) => texts.is(value) && value.length > 0),
        },
      },
    ),
    retry: shared(either(flag, count, object), {
      keys: {
        attempts: count,
        delay: either(amount, callable),
        errorFilter: callable,
        methods: texts,
        maxRetryAfter: amount,
        resume: flag,
      },
    }),
    cache: shared(either(flag, object), {
      keys: {
        store,
        shared: flag,
        mode: oneOf('default', 'no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached'),
        ttl: amount,
        maxEntrySize: amount,
      },
    }),
  }),
)

/** These are methods of a call too, so options that were copied from one hold them. request passes them over. */
const METHODS = new Set(['qs', 'form', 'json', 'multipart', 'auth', 'oauth', 'hawk', 'aws', 'httpSignature', 'jar'])

/** For these, NaN is a sum that went wrong, and no way to say "none". */
const LIMITS = [...PROTECTING, 'timeout', 'maxRedirects', 'maxHeaderSize']

/**
 * @param {string} name
 * @param {Rule} rule
 * @param {any} value
 * @returns {{ name: string, problem: string, isOurs: boolean } | undefined} A value `isOurs` when it has our keys and
 *   their kinds, so that its fault is a mistake, and no sign of another meaning.
 */
function faultOf(name, { type, keys }, value) {
  if (!type.is(value)) return { name, problem: `must be ${type.expected}`, isOurs: false }
  if (!keys || typeof value !== 'object' || (name === 'cache' && store.is(value))) return undefined
  const unknown = Object.keys(value).find((key) => !Object.hasOwn(keys, key))
  if (unknown) {
    return {
      name: `${name}.${unknown}`,
      problem: `is unknown; the keys are ${Object.keys(keys).join(', ')}`,
      isOurs: false,
    }
  }
  const wrong = Object.keys(keys).filter((key) => value[key] !== undefined && !keys[key].is(value[key]))
  if (wrong.length === 0) return undefined
  const isOurs = wrong.every((key) => keys[key].kinds.includes(typeof value[key]))
  return { name: `${name}.${wrong[0]}`, problem: `must be ${keys[wrong[0]].expected}`, isOurs }
}

/**
 * @param {string} name
 * @param {unknown} value
 * @param {Options} options
 * @returns {unknown} The value to use.
 */
function accept(name, value, options) {
  if (!value && !(Number.isNaN(value) && LIMITS.includes(name))) return value
  if (typeof value === 'function' && METHODS.has(name)) return void warnIgnored(`options.${name}`, 'it is a function')
  const rule = RULES.get(name)
  if (!rule) return (noteUnknown(name), value)
  const fault = faultOf(name, rule, value)
  if (!fault) return rule.tidy ? rule.tidy(value) : value
  if (fault.isOurs || rule.isStrict(options)) throw optionError(fault.name, fault.problem)
  warnIgnored(`options.${name}`, `${fault.name === name ? 'it' : fault.name} ${fault.problem}`)
  return undefined
}

/**
 * Throws for a value that fails the call.
 * @param {Options} options
 * @returns {Options | undefined} The values to use in place of those given: tidied, or undefined for one to ignore.
 */
function reviewOptions(options) {
  /** @type {Options | undefined} */
  let changes
  for (const name in options) {
    const given = options[name]
    const value = accept(name, given, options)
    if (!Object.is(value, given)) (changes ??= {})[name] = value
  }
  return changes
}

/**
 * For a value that is certainly meant for us.
 * @param {string} name
 * @param {unknown} value
 */
function checkOption(name, value) {
  accept(name, value, { _ownsNames: true })
}

/** @param {string} name */
function isSharedName(name) {
  return RULES.get(name)?.isStrict === ownsNames
}

module.exports = { reviewOptions, checkOption, isSharedName, optionError, withInherited, isStore: store.is }
