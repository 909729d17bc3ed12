'use strict'
// The tests that cannot run on some platform, each by name and with its reason. scripts/suite.js loads this first.

const nodeTest = require('node:test')

const isWindows = process.platform === 'win32'
const { EMULATOR } = process.env

/** A name stands for its test on each transport. */
const SKIPS = [
  {
    when: isWindows,
    reason: 'it puts a temporary path in a URL, which a drive letter makes invalid',
    tests: ['a redirect never reaches a Unix socket or another protocol'],
  },
  {
    when: EMULATOR === 'wine',
    reason: "Node's own fetch cannot connect under Wine",
    tests: ["bodies and redirects behave as in Node's own fetch", "it sends the caller's headers as Node's fetch does"],
  },
  {
    when: EMULATOR === 'wine',
    reason: 'Wine reports a reset as a plain close to a program that polls before it reads',
    tests: [
      "a reset connection has Node's code and errno",
      'network failures have the codes and fields of Node',
      'both transports agree on a reset for an answer',
    ],
  },
  {
    when: EMULATOR === 'wine',
    reason: 'Wine 8 cannot make a junction',
    tests: ['each path exists under the name request, with its exports and their methods'],
  },
  {
    when: EMULATOR === 'qemu',
    reason: 'the TypeScript compiler takes many minutes under qemu, and does not load the addon',
    tests: [
      'the types accept old and new code, and reject mistakes',
      "the plan's type agrees with the engine's, field by field",
      /stands in for each type of @types/,
      /^old code compiles with/,
    ],
  },
  {
    when: EMULATOR === 'musl',
    reason: "Jest's resolver is an addon, and the one installed here is for glibc",
    tests: ['Jest runs and exits cleanly'],
  },
].filter(({ when }) => when)

function reasonToSkip(name) {
  const bare = String(name).replace(/ \[(native|node)\]$/, '')
  return SKIPS.find(({ tests }) => tests.some((test) => test === bare || test.test?.(bare)))?.reason
}

// Only where it is needed, as a failure is then said to be in this file.
if (SKIPS.length > 0) {
  const { test } = nodeTest
  nodeTest.test = Object.assign((name, ...rest) => {
    const skip = reasonToSkip(name)
    return skip ? test(name, { skip }) : test(name, ...rest)
  }, test)
}
