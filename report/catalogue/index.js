'use strict'
// Every listed difference from request. The name of a difference is its anchor in docs/differences.md, which repeats
// its three sentences. Report files hold these names, so a name is never changed or given another meaning.
//
// A new difference needs an entry in one of this folder's groups and its section in the manual. One that is counted
// also needs a scenario in __test__/report/scenarios, and something that notices it: a check in report/detect,
// `observer?.note(name)` in lib/, or `call.note(name)` in src/.

/**
 * @typedef {'request' | '@cypress/request' | 'postman-request'} Original A package that a caller may have required.
 *
 * @typedef {object} Entry
 * @property {string} original One sentence on what request would have done.
 * @property {string} ours What request-rs does.
 * @property {string} remedy
 * @property {'counted' | 'always' | 'never'} [seen] `counted`, the default: the report counts the calls that meet it.
 *   `always`: every native call meets it, so the report states it once. `never`: it cannot be noticed.
 * @property {Original[]} [sameIn] The packages that behave as request-rs does. Their callers meet no difference.
 *
 * @typedef {Required<Entry> & { name: string, group: string, link: string }} Difference
 */

/** @type {Original[]} */
const ORIGINALS = ['request', '@cypress/request', 'postman-request']

/** The page lies inside the installed package. */
const MANUAL = 'request-rs/docs/differences.md'

const GROUPS = {
  safety: require('./safety'),
  engine: require('./engine'),
  native: require('./native'),
  cookies: require('./cookies'),
  promises: require('./promises'),
  'inner-paths': require('./inner-paths'),
  forks: require('./forks'),
}

/** @type {Map<string, Difference>} In the order of the manual. */
const DIFFERENCES = new Map()
for (const [group, entries] of Object.entries(GROUPS)) {
  for (const [name, entry] of Object.entries(entries)) {
    DIFFERENCES.set(name, { name, group, link: `${MANUAL}#${name}`, seen: 'counted', sameIn: [], ...entry })
  }
}

module.exports = { DIFFERENCES, MANUAL, ORIGINALS }
