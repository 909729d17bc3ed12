'use strict'
// The small program that bundlers and file tracers are given. It uses each package that request-rs depends on for
// request's own options, and Bluebird, which is loaded only when it is needed.

const assert = require('node:assert/strict')
const { output } = require('../../run')
const { RUN_ENVIRONMENT } = require('./project')

const IMPORTS = { http: 'http', request: 'request-rs', rp: 'request-rs/promise' }
const BODY = `
const server = http.createServer((req, res) => req.resume().on('end', () => res.end(req.url)))
server.listen(0, '127.0.0.1', () => {
  const url = 'http://127.0.0.1:' + server.address().port
  request.post(url, { qs: { a: [1] }, formData: { b: '2' }, jar: true }, (error, response, body) => {
    if (error) throw error
    console.log(response.transport, body)
    rp(url + '/promise').promise().delay(1).then(console.log).finally(() => server.close())
  })
})
`

const header = (/** @type {(variable: string, name: string) => string} */ line) =>
  Object.entries(IMPORTS)
    .map(([variable, name]) => line(variable, name))
    .join('\n')

/** The program as CommonJS and as an ES module. */
const SAMPLE_FILES = {
  'app.js': header((variable, name) => `const ${variable} = require('${name}')`) + BODY,
  'app.mjs': header((variable, name) => `import ${variable} from '${name}'`) + BODY,
}

/**
 * Runs a build of the program, and expects its calls to succeed.
 * @param {string[]} command
 * @param {string} cwd
 * @param {NodeJS.ProcessEnv} [env]
 */
function expectSample([program, ...args], cwd, env) {
  const printed = output(program, args, { cwd, env: { ...RUN_ENVIRONMENT, ...env }, timeout: 120_000 })
  assert.deepEqual(printed.split(/\r?\n/), ['native /?a%5B0%5D=1', '/promise'])
}

module.exports = { SAMPLE_FILES, expectSample }
