'use strict'
// Finds the addon.

const { platformName } = require('./platform')

/** @returns {unknown} */
function load() {
  const platform = platformName()
  const problems = []
  // Built from source, installed from npm, or copied beside a bundle. Bundlers leave a computed name for run time.
  for (const name of ['../request-rs.node', `request-rs-${platform}`, './request-rs.node']) {
    try {
      return require(name)
    } catch (error) {
      problems.push(`  ${name}: ${/** @type {Error} */ (error).message.split('\n')[0]}`)
    }
  }
  const message = [
    `request-rs has no binary that loads on ${platform}.`,
    `Install again without --omit=optional, or run "npm install request-rs-${platform}".`,
    'Where there is no such package, install request-rs from its git repository, which builds it with Rust.',
    'Tried:',
    ...problems,
  ]
  throw Object.assign(new Error(message.join('\n')), { code: 'ERR_REQUEST_RS_NO_BINARY' })
}

module.exports = { load }
