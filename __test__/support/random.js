'use strict'
// Random choices that a seed repeats. `SEED=7 npm test` tries other ones.

const SEED = Number(process.env.SEED ?? 14)

/** A linear congruential generator. Its high bits choose. */
function chooser(seed) {
  return (choices) => {
    seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0
    return choices[Math.floor((seed / 2 ** 32) * choices.length)]
  }
}

module.exports = { SEED, chooser }
