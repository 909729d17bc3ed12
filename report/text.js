'use strict'
// Makes text from outside, such as a package's name or a file's, safe to keep and to print.

const MAX_LENGTH = 200

/** Control characters, invisible formatting such as a change of direction, line separators, and half pairs. */
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu

/**
 * @param {string} text
 * @returns {string} Short, on one line, and without anything that a terminal acts on.
 */
function harmless(text) {
  return (text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH - 1)}…` : text).replace(UNPRINTABLE, '\ufffd')
}

module.exports = { harmless }
