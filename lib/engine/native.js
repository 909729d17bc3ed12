'use strict'
// The addon, the types of what src/binding exports, and the errors that it throws.

const { load } = require('./load')

/**
 * @typedef {object} NativeBridge
 * @property {(held: boolean) => void} hold
 * @property {() => void} wake
 * @property {(onWake: () => void, resource: { hasRef(): boolean }) => void} replaceWaker
 * @property {(call: number, delivery: number, plan: string, firstHop: string, body?: Buffer) => void} start
 * @property {(call: number) => void} abort
 * @property {(call: number, bytes: number) => void} credit
 * @property {(call: number, delivery: number) => void} deliver
 * @property {(call: number, streamId: number, json: string, bytes?: Buffer) => void} sendValue
 * @property {(call: number, streamId: number, text: string) => void} sendText
 * @property {(call: number, streamId: number, bytes: Buffer, keepsCuts: boolean) => number} sendData
 * @property {(call: number, streamId: number) => void} sendEnd
 * @property {(call: number, streamId: number, token: number, code: string, message: string, reused: boolean) => void} sendFailure
 * @property {() => void} flush
 * @property {(reused: Buffer | undefined) => number | Buffer[]} take
 *
 * @typedef {{ id: number, clear(): Promise<void> }} NativeStore
 *
 * @typedef {{ message: string, reason?: Description, [field: string]: unknown }} Description What `Error::describe` wrote.
 *
 * @typedef {object} Native
 * @property {number} WINDOW
 * @property {() => boolean} hasSpareCore
 * @property {() => string} bridgeNumbers
 * @property {new (onWake: () => void, resource: { hasRef(): boolean }) => NativeBridge} Bridge
 * @property {{ memory(maxSize?: number): NativeStore, disk(directory: string, maxSize?: number): NativeStore }} Store
 * @property {(text: string, guarded: boolean, verbatim?: boolean) => [href: string, host: string, authorization: string]} parseUrl
 * @property {(user: string, password: string) => string} basicAuthorization
 * @property {(text: string) => boolean} isPublicAddress
 * @property {(name: string) => boolean} isCredentialHeader
 * @property {(label: string) => boolean} isCharset
 * @property {(head: string) => string} readHarHead
 * @property {(text: string, types: string, size: number, isSizeExact: boolean) => Buffer | null} readHarText
 * @property {(body: Buffer, contentType: string, status: number) => string | null} rereadJson
 * @property {(challenge: string, method: string, path: string, user: string, password: string) => string | null} answerDigest
 * @property {(noProxy: string, url: string) => boolean} isExemptFromProxy
 * @property {(name: string) => boolean} isSecretName
 * @property {(text: string) => string} redactUrl One URL, as it was typed.
 * @property {(text: string) => string} redactMessage One line, for an error's message or a terminal.
 * @property {(text: string) => string} redactText
 * @property {(name: string, value: string) => string} redactField
 * @property {(text: string) => string} escapeControls
 * @property {() => string[]} defaultProxyHeaderWhiteList
 * @property {(request: string, body: Buffer | undefined, withKey: (request: string) => string) => string} sign
 * @property {(bytes: Buffer, isKey: boolean) => string} normalizePem
 * @property {(referrer: string, policies: string, url: string) => string | null} refererFor
 * @property {(given: string, rewritten: string) => boolean} isSameQuery
 * @property {(text: string, query: string) => string} redactEchoedQuery
 * @property {(failed: string) => number | null} retryDelay
 * @property {(flags: string, files: Buffer[]) => { file?: string, call?: string, body?: Buffer }} describeCommand
 * @property {(failure: string) => number} exitCode
 * @property {(lines: string[]) => Buffer} printableHead
 * @property {(transferred: number, share: number | undefined, columns: number) => string} progressLine
 */

/**
 * @param {Description} description
 * @returns {Error}
 */
function errorFrom({ message, reason, ...fields }) {
  const error = /** @type {Error & Record<string, unknown>} */ (new Error(message))
  for (const name in fields) if (fields[name] !== null) error[name] = fields[name]
  if (reason) error.reason = errorFrom(reason)
  return error
}

/**
 * Calls a synchronous rule, whose failures arrive as descriptions.
 * @template T
 * @param {() => T} rule
 * @returns {T}
 */
function applyRule(rule) {
  try {
    return rule()
  } catch (error) {
    const { code, message } = /** @type {NodeJS.ErrnoException} */ (error)
    throw code === 'GenericFailure' && message.startsWith('{') ? errorFrom(JSON.parse(message)) : error
  }
}

const native = /** @type {Native} */ (load())
/** @type {Record<'Kind' | 'Flag' | 'Delivery' | 'BodyKind', Record<string, number>>} The enums of src/bridge. */
const { Kind, Flag, Delivery, BodyKind } = JSON.parse(native.bridgeNumbers())

module.exports = { native, Kind, Flag, Delivery, BodyKind, errorFrom, applyRule }
