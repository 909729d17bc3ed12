'use strict'
// Finds the addon.

const { platformName } = require('./platform')

/** @returns {unknown} */
function load() {
  const platform = platformName()
  const problems = []
  // Built from source or packed with it, installed from npm, or copied beside a bundle. Bundlers leave a computed name
  // for run time.
  for (const name of ['../../request-rs.node', `request-rs-${platform}`, './request-rs.node']) {
    try {
      return require(name)
    } catch (error) {
      problems.push(`  ${name}: ${/** @type {Error} */ (error).message.split('\n')[0]}`)
    }
  }
  const message = [
    `request-rs has no binary that loads on ${platform}.`,
    remedy(`request-rs-${platform}`),
    'Or install request-rs from its git repository, which builds it with Rust.',
    'Tried:',
    ...problems,
  ]
  throw Object.assign(new Error(message.join('\n')), { code: 'ERR_REQUEST_RS_NO_BINARY' })
}

/**
 * Recommends a package of the registry only if this release has published it: any other name could be anyone's.
 * @param {string} name
 */
function remedy(name) {
  const { version, optionalDependencies } =
    /** @type {{ version: string, optionalDependencies?: Record<string, string> }} */ (require('../../package.json'))
  return optionalDependencies?.[name]
    ? `Install again without --omit=optional, or run "npm install ${name}@${version}".`
    : `Run "npm run package" in a checkout on this platform, and install its dist/${name}.tgz.`
}

module.exports = { load }
