'use strict'
// Writes THIRD-PARTY-NOTICES.txt, the licences of the crates in the binary, with cargo-about. `npm run notices`
// With `--check`, it only fails if the file does not list exactly those crates. That is quick, as it needs only cargo.

const fs = require('node:fs')
const { dirname, join, sep } = require('node:path')
const { parseArgs } = require('node:util')
const { ROOT, output, run } = require('../run')
const { fromCrates } = require('../tools')

/**
 * @typedef {{ name: string, version: string, authors: string[], manifest_path: string }} Crate
 * @typedef {{ name: string, text: string, source_path: string | null, used_by: { crate: Crate }[] }} Licence
 */

const NOTICES = 'THIRD-PARTY-NOTICES.txt'
/** One for each folder of npm/. All the packages have the same notices. */
const TARGETS = [
  'aarch64-apple-darwin',
  'aarch64-pc-windows-msvc',
  'aarch64-unknown-linux-gnu',
  'aarch64-unknown-linux-musl',
  'armv7-unknown-linux-gnueabihf',
  'x86_64-apple-darwin',
  'x86_64-pc-windows-msvc',
  'x86_64-unknown-linux-gnu',
  'x86_64-unknown-linux-musl',
].map((target) => `--target=${target}`)
/** What cargo-about leaves out: a NOTICE file, and the licence of code that a crate includes, such as zstd's C. */
const FURTHER_NOTICE = /^(NOTICE|LICENSE-THIRD-PARTY|.+\/LICENSE)$/
const LICENCE_FILE = /^licen[cs]e[^/]*$/i
const CRATE_LINE = /^ {2}crate (\S+ \d\S*)/gm

const INTRODUCTION = `The binary of request-rs, request-rs.node, holds code from the Rust crates below. A crate may be used on some
platforms only, or only while compiling. The binary also holds Rust's standard library, which is copyright The Rust
Project Contributors and is used under the Apache License 2.0, whose text is below.

"npm run notices" generates this file from Cargo.lock, with cargo-about.`

/** @returns {string[]} The name and version of each crate in the binary, according to cargo. */
function cratesInBinary() {
  const tree = output('cargo', ['tree', '--locked', '--edges=normal', '--prefix=none', ...TARGETS])
  const crates = Array.from(
    tree.matchAll(/^(?!request-rs )(\S+) v(\S+)/gm),
    ([, name, version]) => `${name} ${version}`,
  )
  return [...new Set(crates)]
}

/**
 * @param {string[]} wanted The crates that the notices must list.
 * @param {string} text
 * @returns {string[]} A line for each crate that is missing, or listed in vain.
 */
function faultsOf(wanted, text) {
  const listed = [...new Set(Array.from(text.matchAll(CRATE_LINE), ([, crate]) => crate))]
  return [
    ...wanted.filter((crate) => !listed.includes(crate)).map((crate) => `${crate} is missing`),
    ...listed.filter((crate) => !wanted.includes(crate)).map((crate) => `${crate} is no longer in the binary`),
  ]
}

/** @returns {Licence[]} */
function findLicences() {
  // An unoptimised build is several minutes quicker. Only the crates that compare texts need to be fast.
  const optimised = ['spdx', 'regex-automata'].map((name) => `--config=profile.dev.package.${name}.opt-level=3`)
  const program = fromCrates('cargo-about', '0.9.3', ['--features=cli', '--debug', ...optimised])
  // cargo-about runs offline, so that the result depends on nothing but the crates.
  run('cargo', ['fetch', '--locked'])
  const flags = ['--frozen', '--fail', '--format=json', `--config=${join(__dirname, 'about.toml')}`]
  return JSON.parse(output(program, ['generate', ...flags, ...TARGETS])).licenses
}

/** @param {string[]} wanted cargo-about also finds a few optional crates that are never compiled. */
function generate(wanted) {
  /** @type {Map<string, { title: string, crates: Set<string> }>} By text, so that each is printed once. */
  const sections = new Map()
  /** @type {(title: string, crate: string, text: string) => void} */
  const add = (title, crate, text) => {
    const tidied = text.replace(/[ \t\r]+$/gm, '').replace(/^\n+|\n+$/g, '')
    if (!sections.has(tidied)) sections.set(tidied, { title, crates: new Set() })
    sections.get(tidied)?.crates.add(crate)
  }

  for (const { name: title, text, source_path: source, used_by: users } of findLicences()) {
    for (const { name, version, authors, manifest_path: manifest } of users.map(({ crate }) => crate)) {
      const crate = `${name} ${version}`
      if (!wanted.includes(crate)) continue
      // Where cargo-about recognises no file, it gives the standard text, which names nobody.
      const people = source ? [] : authors.map((author) => author.replace(/ *<.*/, ''))
      add(title, people.length > 0 ? `${crate} by ${people.join(', ')}` : crate, text)
      const folder = dirname(manifest)
      for (const path of fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort()) {
        const file = path.replaceAll(sep, '/')
        if (FURTHER_NOTICE.test(file) || (!source && LICENCE_FILE.test(file)))
          add(`The file ${file}`, crate, fs.readFileSync(join(folder, file), 'utf8'))
      }
    }
  }

  const printed = Array.from(sections, ([text, { title, crates }]) => {
    const lines = [...crates].sort().map((crate) => `  crate ${crate}`)
    return ['='.repeat(80), title, ...lines, '-'.repeat(80), '', text].join('\n')
  })
  return `${[INTRODUCTION, ...printed].join('\n\n')}\n`
}

if (require.main === module) {
  const { values } = parseArgs({ options: { check: { type: 'boolean' } } })
  const wanted = cratesInBinary()
  if (!values.check) fs.writeFileSync(join(ROOT, NOTICES), generate(wanted))
  const faults = faultsOf(wanted, fs.readFileSync(join(ROOT, NOTICES), 'utf8'))
  if (faults.length > 0) {
    console.error([`${NOTICES} is out of date. Run "npm run notices".`, ...faults].join('\n  '))
    process.exitCode = 1
  }
}

module.exports = { NOTICES, faultsOf }
