'use strict'
// Publishes a release's tarballs, leaving out those that an earlier run published. `node scripts/publish.js <folder>`

const { spawnSync } = require('node:child_process')
const { createHash } = require('node:crypto')
const fs = require('node:fs')
const { join, resolve } = require('node:path')
const { output, run } = require('./run')

const MAIN = 'request-rs'
const folder = resolve(process.argv[2] ?? 'dist')

/** @param {string} name */
const tarballOf = (name) => join(folder, `${name}.tgz`)

/**
 * @param {string} name
 * @returns {{ version: string, optionalDependencies?: Record<string, string> }}
 */
function manifestOf(name) {
  if (!fs.existsSync(tarballOf(name))) throw new Error(`${tarballOf(name)} is missing`)
  return JSON.parse(output('tar', ['-xzOf', tarballOf(name), 'package/package.json']))
}

/**
 * @param {string} spec
 * @returns {{ dist: { integrity: string }, maintainers?: string[] } | undefined} Nothing if it is not published.
 */
function published(spec) {
  const { status, stdout, stderr } = spawnSync('npm', ['view', '--json', '--prefer-online', spec], { encoding: 'utf8' })
  const answer = JSON.parse(stdout || 'null')
  if (status === 0) return [answer ?? undefined].flat()[0]
  if (answer?.error?.code !== 'E404') throw new Error(`the registry could not be asked about ${spec}: ${stderr}`)
}

/** @param {{ maintainers?: string[] } | undefined} entry */
const ownersOf = (entry) => entry?.maintainers?.map((owner) => owner.split(' ')[0]) ?? []

/**
 * A second build may differ in its bytes. It is then ours if its owner is logged in, or owns the main package.
 * @param {string} name
 * @param {NonNullable<ReturnType<typeof published>>} entry
 */
function isOurs(name, entry) {
  const digest = createHash('sha512').update(fs.readFileSync(tarballOf(name)))
  if (entry.dist.integrity === `sha512-${digest.digest('base64')}`) return true
  const user = spawnSync('npm', ['whoami'], { encoding: 'utf8' }).stdout.trim()
  const us = user ? [user] : ownersOf(published(MAIN))
  return ownersOf(entry).some((owner) => us.includes(owner))
}

const { version, optionalDependencies } = manifestOf(MAIN)
if (!optionalDependencies) throw new Error(`${tarballOf(MAIN)} was not packed with --release`)

// The binaries go first, so that the main package never names one that is missing.
const waiting = [...Object.keys(optionalDependencies), MAIN].filter((name) => {
  if (manifestOf(name).version !== version) throw new Error(`${tarballOf(name)} is not of version ${version}`)
  const entry = published(`${name}@${version}`)
  if (!entry) return true
  if (!isOurs(name, entry)) throw new Error(`${name}@${version} was published by someone else: ${ownersOf(entry)}`)
  console.log(`${name}@${version} is published already`)
})
const channel = version.includes('-') ? 'next' : 'latest'
for (const name of waiting) run('npm', ['publish', tarballOf(name), '--access', 'public', '--tag', channel])
