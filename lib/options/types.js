'use strict'
// The types that the rows of table.js use to say which values an option takes.

/**
 * @typedef {object} Type
 * @property {string} expected How an error describes it.
 * @property {(value: any) => boolean} is
 * @property {string[]} kinds What `typeof` says of its values.
 */

/**
 * @param {string} expected
 * @param {string[]} kinds
 * @param {(value: any) => boolean} [isRight] A further test of a value of one of those kinds.
 * @returns {Type}
 */
const type = (expected, kinds, isRight = () => true) => ({
  expected,
  kinds,
  is: (value) => kinds.includes(typeof value) && isRight(value),
})

/** @param {...unknown} values */
const oneOf = (...values) =>
  type(
    `one of ${values.map((value) => JSON.stringify(value)).join(', ')}`,
    values.map((value) => typeof value),
    (value) => values.includes(value),
  )

/** @param {...Type} types */
const either = (...types) =>
  type(
    types.map(({ expected }) => expected).join(', or '),
    types.flatMap(({ kinds }) => kinds),
    (value) => types.some(({ is }) => is(value)),
  )

const flag = type('a boolean', ['boolean'])
const text = type('a string', ['string'])
const callable = type('a function', ['function'])
const object = type('an object', ['object'], (value) => !Array.isArray(value))
/** An array passes too, because request only reads the fields of such an option. */
const fields = type('an object', ['object'])
const amount = type('a number, 0 or more', ['number'], (value) => value >= 0)
const count = type(
  'a whole number, 1 or more',
  ['number'],
  (value) => value === Infinity || (Number.isInteger(value) && value >= 1),
)
const texts = type('an array of strings', ['object'], (value) => Array.isArray(value) && value.every(text.is))
/** A number as a string passes too, because programs pass settings from the environment as they are. */
const numeric = type('a number', ['number', 'string'], (value) => !Number.isNaN(Number(value)))

module.exports = { type, oneOf, either, flag, text, callable, object, fields, amount, count, texts, numeric }
