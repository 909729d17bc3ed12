'use strict'
// Runs the parsers' property tests as a search: many cases, from a new seed. `npm run fuzz -- [cases]`

const { run } = require('./run')

const seed = String(require('node:crypto').randomInt(2 ** 32))
const env = { ...process.env, PROPTEST_CASES: process.argv[2] ?? '200000', PROPTEST_RNG_SEED: seed }
console.log(`PROPTEST_RNG_SEED=${seed}`)
run('cargo', ['test', '--locked'], { env })
run(process.execPath, ['--test', '__test__/call/outgoing/urls.test.js'], { env })
