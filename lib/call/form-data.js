'use strict'
// multipart/form-data: the `formData` option and `form()`. The form-data package's object is part of the API.

const { PassThrough } = require('node:stream')
const { isStream, toBuffer } = require('../bytes')
const { releasePart, reopenerOfAll } = require('./replay')

/**
 * @typedef {import('./request').Call} Call
 * @typedef {import('form-data')} FormData
 * @typedef {{ name: string, value: any, options: any }} Field
 */

/** @param {Error} error */
function prefixed(error) {
  if (!error.message.startsWith('form-data: ')) error.message = `form-data: ${error.message}`
  return error
}

/**
 * @param {FormData} form
 * @returns {PassThrough} A stream with backpressure, which the form itself lacks.
 */
function streamOf(form) {
  // The call hears of a failure from the form itself.
  const stream = new PassThrough().on('error', () => {})
  form.on('error', (error) => stream.destroy(prefixed(error)))
  return form.pipe(stream)
}

/**
 * @param {FormData} form
 * @param {Field[]} fields
 */
function reopenerOfForm(form, fields) {
  const reopen = reopenerOfAll(fields.map(({ value }) => value))
  if (!reopen) return undefined
  return () => {
    const copy = new (require('form-data'))()
    copy.setBoundary(form.getBoundary())
    const values = reopen()
    values.forEach((value, index) => copy.append(fields[index].name, value, fields[index].options))
    return streamOf(copy).on('close', () => values.forEach(releasePart))
  }
}

/**
 * @param {Call} call
 * @param {FormData} form
 * @param {Field[]} fields
 */
function send(call, form, fields) {
  if (!String(call.getHeader('content-type')).includes(form.getBoundary())) {
    const own = /^multipart\/[\w-]+$/.exec(call.getHeader('content-type'))?.[0]
    call.setHeader('content-type', `${own ?? 'multipart/form-data'}; boundary=${form.getBoundary()}`)
  }
  if (!fields.some(({ value }) => isStream(value))) return call._send(fields.length > 0 ? form.getBuffer() : undefined)
  const reopen = reopenerOfForm(form, fields)
  if (!reopen && call._auth?.awaitingChallenge()) {
    // request delivers such a form after the server's challenge, which takes a copy of it.
    const whole = require('node:stream/consumers').buffer(streamOf(form))
    return void whole.then(
      (bytes) => call._send(bytes),
      (error) => call._fail(error),
    )
  }
  const begin = () => call._uploader().sendFrom(streamOf(form), reopen)
  if (call.hasHeader('content-length')) return begin()
  form.getLength((error, length) => {
    if (!error && Number.isFinite(length)) call.setHeader('content-length', length)
    if (!call._isSettled) begin()
  })
}

/**
 * @param {Call} call
 * @returns {FormData}
 */
function createForm(call) {
  const form = new (require('form-data'))()
  // Digits, as request's were and some servers' patterns expect; 24 of them cannot be guessed.
  const { randomInt } = require('node:crypto')
  form.setBoundary('-'.repeat(26) + Array.from({ length: 24 }, () => randomInt(10)).join(''))
  /** @type {Field[]} */
  const fields = []
  const append = form.append.bind(form)
  form.append = (name, given, options) => {
    const value =
      typeof given === 'boolean' ? String(given) : typeof given === 'object' ? (toBuffer(given) ?? given) : given
    if (
      !['string', 'number'].includes(typeof value) &&
      !isStream(value) &&
      !Buffer.isBuffer(value) &&
      !Array.isArray(value)
    ) {
      return void form.emit('error', new TypeError(`the field ${JSON.stringify(name)} is not text, bytes or a stream`))
    }
    fields.push({ name, value, options })
    // The form would only notice when the part's turn comes, and may wait for its length until then.
    if (isStream(value)) value.on('error', (error) => form.emit('error', error))
    append(name, value, options)
  }
  form.on('error', (error) => call._fail(prefixed(error)))
  call._form = form
  call._sendLater = () => send(call, form, fields)
  call._uploader().onRelease(() => fields.forEach(({ value }) => releasePart(value)))
  return form
}

/**
 * @param {Call} call
 * @param {Record<string, any>} formData
 */
function setFormData(call, formData) {
  const form = call.form()
  for (const [name, values] of Object.entries(formData)) {
    for (const value of [values].flat()) {
      if (value && Object.hasOwn(value, 'value') && !isStream(value)) form.append(name, value.value, value.options)
      else form.append(name, value)
    }
  }
}

module.exports = { createForm, setFormData }
