'use strict'
// request-rs/fetch: a standard fetch that runs on the engine.

const { fetchWith } = require('./send')

/** @param {import('../../api/client').Options} [defaults] Any option of request-rs. */
const createFetch = (defaults = {}) => fetchWith(defaults)

module.exports = { fetch: createFetch(), createFetch }
