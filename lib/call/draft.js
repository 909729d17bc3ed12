'use strict'

/** What preparing a call has worked out, beside the fields that request shows. The plan is written from both. */
class Draft {
  /** The URL in normal form. */
  href = ''
  /** Its Host header. */
  authority = ''
  /** @type {import('./fields').LegacyUrl | undefined} Once it has been read or replaced. */
  uri
  hasOwnPool = false
  isMethodRespelled = false
  /** @type {Record<string, undefined> | undefined} The options that have one of our names, and someone else's meaning. */
  foreign
  /** @type {Set<string> | undefined} While `request` is emitted, the headers that methods have changed, in lower case. */
  edited
  /** The hop that a redirect has led to has no body. */
  isBodiless = false
  isAgentRead = false
  isDebugged = false
  /** A subclass has its own `start`, which may change each hop. */
  hasOwnStart = false
  /** @type {number | undefined} On the clock of `performance.now`. */
  deadlineAt
  /** @type {import('./outgoing/auth').Signing | undefined} */
  signing
  /** @type {Record<string, string | Buffer> | undefined} By the scheme that signs with each. */
  privateKeys
  /** @type {string | undefined} The Cookie header that the call shows, with the jar's cookies in it. */
  cookieWithJar
  /** @type {import('./outgoing/replay').Repeatable | undefined} A multipart body that holds streams. */
  parts
}

module.exports = { Draft }
