'use strict'
// Runs the parsers' property tests as a search: many cases, from a new seed. `npm run fuzz -- [cases] [test name]`

const { run } = require('./run')

const [cases = '200000', ...filter] = process.argv.slice(2)
const seed = String(require('node:crypto').randomInt(2 ** 32))
console.log(`PROPTEST_RNG_SEED=${seed}`)
run('cargo', ['test', '--locked', ...filter], {
  env: { ...process.env, PROPTEST_CASES: cases, PROPTEST_RNG_SEED: seed },
})
