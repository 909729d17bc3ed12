'use strict'
// Each difference that the report counts is provoked beside request 2.88.2 and its forks, all in this one process.

const assert = require('node:assert/strict')
const Module = require('node:module')
const { test } = require('node:test')
const { DIFFERENCES } = require('../../report/catalogue')
const { printable } = require('../../report/summary')
const { INSTALLED_AS, asFork, differencesMetIn, folder } = require('./recording')

const FORKS = Object.entries(INSTALLED_AS).filter(([name]) => name !== 'request')

const counted = [...DIFFERENCES.values()].filter(({ seen }) => seen === 'counted')
const scenarios = Object.assign(
  {},
  ...[...new Set(counted.map(({ group }) => group))].map((group) => require(`./scenarios/${group}`)),
)

/** The published request-promise, on top of request 2.88.2. */
function requestPromise(t) {
  const resolve = Module._resolveFilename
  t.mock.method(Module, '_resolveFilename', (name, ...rest) =>
    resolve(name === 'request' ? 'request-original' : name, ...rest),
  )
  return require('request-promise')
}

test('every difference that is counted has a scenario, and no other', () => {
  assert.deepEqual(Object.keys(scenarios).sort(), counted.map(({ name }) => name).sort())
})

for (const { name, group, sameIn } of counted.filter(({ name }) => scenarios[name])) {
  const { run, original, ours, also = [], skip } = scenarios[name]
  const isPromise = group === 'promises'

  /** Runs the scenario with request-rs, and holds the report to what the caller's own package would have done. */
  const runOurs = async (t, client, comparedWith) => {
    const met = await differencesMetIn(async () => {
      assert.deepEqual(await run(client, t, { name: 'request-rs', isOurs: true }), ours)
    })
    assert.deepEqual(met, [name, ...also].filter((each) => !DIFFERENCES.get(each).sameIn.includes(comparedWith)).sort())
  }

  test(name, { skip, timeout: 60_000 }, async (t) => {
    const reference = isPromise ? requestPromise(t) : require('request-original')
    assert.deepEqual(await run(reference, t, { name: 'request-original' }), original)
    assert[sameIn.includes('request') ? 'deepEqual' : 'notDeepEqual'](original, ours)
    await runOurs(t, require(isPromise ? 'request-rs/promise' : 'request-rs'), 'request')
  })

  for (const [fork, installedAs] of isPromise ? [] : FORKS) {
    test(`${name} [${fork}]`, { skip, timeout: 60_000 }, async (t) => {
      const seen = await run(require(installedAs), t, { name: installedAs })
      assert[sameIn.includes(fork) ? 'deepEqual' : 'notDeepEqual'](seen, ours)
      await asFork(fork, () => runOurs(t, require('request-rs'), fork))
    })
  }
}

test("the folder's summary explains each of them to the reader", () => {
  const text = printable(folder)
  for (const { name, ours, remedy, link } of counted.filter(({ name }) => !scenarios[name]?.skip))
    for (const part of [`${name}: `, ours, remedy, link]) assert.ok(text.includes(part), part)
})
