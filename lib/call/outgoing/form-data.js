'use strict'
// multipart/form-data: the `formData` option, `form()` and `_form`. The form-data package's object is part of the API.

const { randomInt } = require('crypto')
const MultipartForm = require('form-data')
const { PassThrough } = require('stream')
const { buffer } = require('stream/consumers')
const { optionError } = require('../../options/check')
const { OPTIONS } = require('../../options/table')
const { isStream, copyOfBytes, toBuffer } = require('../../util/bytes')
const { copyValue } = require('../../util/copy')
const { releasePart, repeaterOfAll } = require('./replay')
const { alreadyRead, isSpent, watchPart } = require('./sources')
const { hasEntries, isBlob, nodeStreamOf } = require('./web-bodies')

/**
 * @typedef {import('../request').Call} Call
 * @typedef {import('form-data')} Form
 * @typedef {import('form-data').AppendOptions | string | undefined} PartOptions
 * @typedef {{ name: string, value: unknown, options: PartOptions }} Field
 * @typedef {(body: Buffer | import('./replay').Repeatable | undefined) => void} Send
 */

/** @type {WeakMap<Form, Field[]>} The fields of each form that was made here. Those of any other form are unknown. */
const fieldsOf = new WeakMap()

/** @param {Error} error */
function prefixed(error) {
  if (!error.message.startsWith('form-data: ')) error.message = `form-data: ${error.message}`
  return error
}

/**
 * @param {unknown} value
 * @returns {value is Form}
 */
function isForm(value) {
  return isStream(value) && 'getBoundary' in value && 'getLength' in value
}

/**
 * @param {Form} form
 * @returns {PassThrough} A stream with backpressure, which the form itself lacks.
 */
function streamOf(form) {
  // The call hears of a failure from the form itself.
  const stream = new PassThrough().on('error', () => {})
  form.on('error', (error) => stream.destroy(prefixed(error)))
  return form.pipe(stream)
}

/**
 * The form's own `getBuffer` copies all that came before for each part.
 * @param {Form} form One without streams, which gives all its pieces at once.
 */
function bytesOf(form) {
  /** @type {Buffer[]} */
  const pieces = []
  form.on('data', (piece) => pieces.push(toBuffer(piece) ?? Buffer.from(String(piece)))).resume()
  return Buffer.concat(pieces)
}

/**
 * @param {Form} form
 * @param {Field[]} fields
 */
function repeaterOfForm(form, fields) {
  const originals = fields.map(({ value }) => value)
  return repeaterOfAll(originals, (values) => {
    const copy = new MultipartForm()
    copy.setBoundary(form.getBoundary())
    values.forEach((value, index) => copy.append(fields[index].name, value, fields[index].options))
    return streamOf(copy)
  })
}

/**
 * @param {Call} call
 * @param {Send} send Called at once, or when the form has been measured.
 */
function sendForm(call, send) {
  const state = call._state
  if (!isForm(call._form)) {
    if (!hasEntries(call._form)) throw optionError('_form', 'must be a form of the form-data package, or a FormData')
    setFormData(call, call._form)
  }
  const form = /** @type {Form} */ (call._form)
  const fields = fieldsOf.get(form)
  if (!fields && isSpent(form)) throw alreadyRead()
  if (!fields) form.on('error', (error) => state.fail(prefixed(error)))
  const type = String(call.getHeader('content-type'))
  if (!type.includes(form.getBoundary()) && !state.context.entry.keepsContentType) {
    const own = /^multipart\/[\w-]+$/.exec(type)?.[0]
    call.setHeader('content-type', `${own ?? 'multipart/form-data'}; boundary=${form.getBoundary()}`)
  }
  if (fields && !fields.some(({ value }) => isStream(value))) return send(fields.length > 0 ? bytesOf(form) : undefined)
  const repeat = fields && repeaterOfForm(form, fields)
  if (!repeat && call._auth?.awaitingChallenge()) {
    // request delivers such a form after the server's challenge, which takes a copy of it.
    return void buffer(streamOf(form)).then(send, (error) => state.fail(error))
  }
  if (call.hasHeader('content-length')) return send({ source: streamOf(form), repeat })
  form.getLength((error, length) => {
    if (!error && Number.isFinite(length)) call.setHeader('content-length', length)
    if (!state.isSettled) send({ source: streamOf(form), repeat })
  })
}

/** @param {unknown} value The form would wait for ever for an empty stream that has ended. */
const unlessEnded = (value) => (isStream(value) && value.readableEnded && !isSpent(value) ? Buffer.alloc(0) : value)

/**
 * @param {string} name
 * @param {unknown} given
 * @param {PartOptions} options
 * @returns {Field} With a value that form-data takes, and that the caller can no longer change.
 */
function fieldOf(name, given, options) {
  options = copyValue(options, OPTIONS.get('formData')?.copy)
  if (typeof given === 'boolean') return { name, value: String(given), options }
  const value = copyOfBytes(given) ?? nodeStreamOf(given) ?? unlessEnded(given)
  if (!isBlob(given)) return { name, value, options }
  const ofBlob = { filename: given.name ?? 'blob', contentType: given.type || undefined, knownLength: given.size }
  return { name, value, options: { ...ofBlob, ...(typeof options === 'string' ? { filename: options } : options) } }
}

/**
 * @param {Call} call
 * @returns {Form}
 */
function createForm(call) {
  const form = new MultipartForm()
  // The boundary has digits, as request's had and as some servers expect. 24 random digits cannot be guessed.
  const random = '-'.repeat(26) + Array.from({ length: 24 }, () => randomInt(10)).join('')
  form.setBoundary(call._state.context.entry.formBoundary ?? random)
  /** @type {Field[]} */
  const fields = []
  fieldsOf.set(form, fields)
  const append = form.append.bind(form)
  form.append = (name, given, options) => {
    const field = fieldOf(name, given, options)
    const { value } = field
    const isSendable = ['string', 'number'].includes(typeof value) || Buffer.isBuffer(value) || isStream(value)
    // form-data reports an array with an error of its own.
    if (!isSendable && !Array.isArray(value))
      return void form.emit('error', new TypeError(`the field ${JSON.stringify(name)} is not text, bytes or a stream`))
    fields.push(field)
    if (isStream(value)) watchPart(value, (error) => form.emit('error', error))
    append(name, value, field.options)
  }
  form.on('error', (error) => call._state.fail(prefixed(error)))
  call._form = form
  call._state.openUpload().onRelease(() => fields.forEach(({ value }) => releasePart(value)))
  return form
}

/**
 * postman-request's way to give the fields, which keeps their order.
 * @param {unknown} item
 * @returns {item is { key: string, value: unknown, options: PartOptions }}
 */
function isListedField(item) {
  return typeof item === 'object' && item !== null && 'key' in item
}

/**
 * @param {Call} call
 * @param {object} formData
 */
function setFormData(call, formData) {
  if (isForm(formData)) return void (call._form = formData)
  if (isStream(formData) || toBuffer(formData) || nodeStreamOf(formData))
    throw optionError('formData', 'must name its fields; a body that is whole already belongs in options.body')
  const form = call.form()
  if (Array.isArray(formData) && formData.some(isListedField)) {
    for (const field of formData.filter(Boolean)) {
      if (!isListedField(field)) throw optionError('formData', 'must be a list of {key, value}, if it is a list')
      form.append(field.key, field.value, field.options)
    }
    return
  }
  for (const [name, values] of hasEntries(formData) ? formData : Object.entries(formData)) {
    for (const value of [values].flat()) {
      if (value && Object.hasOwn(value, 'value') && !isStream(value)) form.append(name, value.value, value.options)
      else form.append(name, value)
    }
  }
}

module.exports = { createForm, sendForm, setFormData }
