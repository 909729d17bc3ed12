'use strict'
// The Response that fetch resolves with. It is one of Node's own, under a prototype that adds the fields which the
// constructor cannot set.

const { TextDecoder } = require('util')
const { WholeBody } = require('./body')
const { symbolOf } = require('./dispatcher')

/**
 * @typedef {object} Details
 * @property {number} status
 * @property {string} statusText
 * @property {string} url
 * @property {boolean} redirected
 * @property {import('../../call/incoming/response').Response} [incoming] Absent for a data: or blob: URL.
 * @property {WholeBody} [whole] The body, if it can be read without a stream.
 *
 * @typedef {Response & { [DETAILS]: Details }} Fetched
 */

const DETAILS = Symbol('request-rs.details')
const decoder = new TextDecoder()

/** @type {ReturnType<typeof extend> | undefined} Made on first use, because reading `Response` makes Node load undici. */
let extension

/** @param {Response} base The prototype of the global `Response`, which a framework may replace. */
function extend(base) {
  /**
   * @param {'json' | 'text'} name
   * @param {(text: string) => unknown} convert
   */
  const reader = (name, convert) =>
    /** @this {Fetched} */
    async function () {
      // A method of another name is the program's own patch, which must not be skipped.
      const bytes = base[name].name === name && this[DETAILS].whole?.take()
      return bytes ? convert(decoder.decode(bytes)) : base[name].call(this)
    }
  /** @this {Fetched} */
  function clone() {
    return adopt(base.clone.call(this), { ...this[DETAILS], whole: undefined }, prototype)
  }
  /** @type {object} */
  const prototype = Object.assign(Object.create(base), {
    json: reader('json', JSON.parse),
    text: reader('text', String),
    clone,
  })
  /** @type {(names: string, read: (details: any, name: string) => unknown) => void} */
  const addGetters = (names, read) => {
    for (const name of names.split(' '))
      Object.defineProperty(prototype, name, {
        get() {
          return read(this[DETAILS], name)
        },
        enumerable: name in base,
        configurable: true,
      })
  }
  addGetters('status statusText url redirected', (details, name) => details[name])
  addGetters('type', () => 'basic')
  // `attempts` and `truncated` can still change while the body arrives.
  addGetters('transport attempts fromCache padded truncated', (details, name) => details.incoming?.[name])
  return { base, prototype, stateKey: symbolOf(new Response(), 'state') }
}

/** @type {(response: Response, details: Details, prototype: object) => Response} */
const adopt = (response, details, prototype) =>
  Object.assign(Object.setPrototypeOf(response, prototype), { [DETAILS]: details })

/**
 * Up to Node 22 a web stream costs a fifth of a small call, and a Response keeps its state under a symbol. There a whole
 * body takes the place of undici's record, so that every method of Response still finds it. Later releases hide the
 * state, and their streams are cheap.
 * @param {ReadableStream | WholeBody | null} body
 * @param {string[]} rawHeaders
 * @param {Details} details
 */
function createResponse(body, rawHeaders, details) {
  if (extension?.base !== Response.prototype) extension = extend(Response.prototype)
  const { prototype, stateKey } = extension
  const stream = body instanceof WholeBody ? (stateKey ? null : body.stream) : body
  // The constructor refuses a status outside this range, and uses the status only for `ok`.
  const response = new Response(stream, {
    status: details.status >= 200 && details.status <= 599 ? details.status : 500,
  })
  if (body instanceof WholeBody && stateKey) details.whole = Reflect.get(response, stateKey).body = body
  const { headers } = response
  for (let at = 0; at < rawHeaders.length; at += 2) headers.append(rawHeaders[at], rawHeaders[at + 1])
  return adopt(response, details, prototype)
}

module.exports = { createResponse }
