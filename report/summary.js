'use strict'
// `request-rs --report <dir>`: merges the files of a folder into one summary, for a person or for a program.

const { DIFFERENCES, MANUAL } = require('./catalogue')
const { readFolder } = require('./files')
const { Tally } = require('./tally')
const { harmless } = require('./text')

/**
 * @typedef {import('./catalogue').Original} Original
 * @typedef {import('./tally').Count} Count
 * @typedef {{ name: string, original: string, ours: string, remedy: string, link: string }} Explanation
 * @typedef {ReturnType<typeof summarize>} Summary
 */

const IGNORED_LINK = 'request-rs/docs/compatibility.md#values-without-effect'
const CAUSES_LINK = 'request-rs/docs/transports.md#causes-for-node'

/** A later release may have written the file. */
const UNKNOWN = {
  original: 'This release of request-rs does not know the difference.',
  ours: '',
  remedy: 'Print the report with the release that recorded it.',
  link: MANUAL,
}

/**
 * @param {string} name
 * @param {Original} comparedWith
 * @returns {Explanation}
 */
function explain(name, comparedWith = 'request') {
  const { original, ours, remedy, link } = DIFFERENCES.get(name) ?? UNKNOWN
  return { name, original: original.replace(/^(request|A fork of request)(?= )/, comparedWith), ours, remedy, link }
}

/** @param {'always' | 'never'} seen */
function explainAll(seen) {
  return [...DIFFERENCES.values()].filter((difference) => difference.seen === seen).map(({ name }) => explain(name))
}

/** @type {(a: { name: string }, b: { name: string }) => number} */
const byName = (a, b) => Number(a.name > b.name) - Number(a.name < b.name)

/** @param {Count[]} counts */
const commonestFirst = (counts) => counts.sort((a, b) => b.count - a.count || byName(a, b))

/** @param {string} folder */
function mergeFiles(folder) {
  const tally = new Tally()
  let processes = 0
  let skippedFiles = 0
  try {
    for (const records of readFolder(folder)) {
      if (records) processes++
      else skippedFiles++
      for (const record of records ?? []) tally.merge(record)
    }
  } catch (error) {
    const { code, message } = /** @type {NodeJS.ErrnoException} */ (error)
    throw Object.assign(new Error(`The report's folder cannot be read: ${harmless(message)}`), { code })
  }
  return { processes, skippedFiles, records: tally.toJSON() }
}

/** @param {string} folder */
function summarize(folder) {
  const { processes, skippedFiles, records } = mergeFiles(folder)
  const packages = records
    .sort((a, b) => b.calls - a.calls || byName(a, b))
    .map((record) => ({
      ...record,
      causes: commonestFirst(record.causes).map(({ name, count, place }) => ({ cause: name, count, place })),
      ignored: commonestFirst(record.ignored),
      differences: commonestFirst(record.differences).map((met) => ({
        ...met,
        ...explain(met.name, record.comparedWith),
      })),
    }))
  return { processes, skippedFiles, packages, everyNativeCall: explainAll('always'), cannotSee: explainAll('never') }
}

/**
 * @param {number} count
 * @param {string} one
 */
const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`

/**
 * @param {string} heading
 * @param {string[]} lines
 * @returns {string[]} Nothing if there are no lines.
 */
const section = (heading, lines) => (lines.length > 0 ? [heading, ...lines.map((line) => `  ${line}`)] : [])

/**
 * @param {Summary['packages'][number]} record
 * @returns {string[]}
 */
function packageLines({ name, version, comparedWith, calls, byNode, causes, ignored, differences }) {
  /** @type {(name: string, met: { count: number, place: string }) => string} */
  const countLine = (name, { count, place }) => `${name}: ${counted(count, 'time')}, for example at ${place}`
  const differenceLines = differences.flatMap((met) =>
    section(countLine(met.name, met), [met.original, met.ours, `Remedy: ${met.remedy}`, met.link].filter(Boolean)),
  )
  return section(`${version ? `${name} ${version}` : name}: ${counted(calls, 'call')}, ${byNode} by Node`, [
    ...section(
      `Causes for Node (${CAUSES_LINK}):`,
      causes.map((met) => countLine(met.cause, met)),
    ),
    ...section(
      `Values without effect (${IGNORED_LINK}):`,
      ignored.map((met) => countLine(met.name, met)),
    ),
    ...(differences.length > 0
      ? section(`Differences from ${comparedWith}:`, differenceLines)
      : [`No difference from ${comparedWith} was noticed.`]),
  ])
}

/** @param {Summary} summary */
function asText({ processes, skippedFiles, packages, everyNativeCall, cannotSee }) {
  const calls = packages.reduce((sum, record) => sum + record.calls, 0)
  const opening = [
    processes > 0
      ? `${counted(calls, 'call')} in ${counted(processes, 'process', 'processes')}.`
      : 'No calls are recorded here. Run the program with REQUEST_RS_REPORT set to this folder.',
  ]
  if (skippedFiles > 0) opening.push(`Skipped as damaged or no report: ${counted(skippedFiles, 'file')}.`)
  const paragraphs = [
    opening,
    ...packages.map(packageLines),
    section(
      `Every native call meets these differences, so they are not counted (${MANUAL}):`,
      everyNativeCall.flatMap(({ name, ours, remedy }) => section(name, [ours, `Remedy: ${remedy}`])),
    ),
    [
      `This report cannot see ${cannotSee.length} further differences, such as a program's reading of a field.`,
      `The manual marks each difference that the report cannot see: ${MANUAL}`,
    ],
  ]
  return paragraphs.map((lines) => lines.join('\n')).join('\n\n')
}

/**
 * @param {string} folder
 * @param {{ json?: boolean }} [form]
 * @returns {string} The whole output of the command.
 */
function printable(folder, { json } = {}) {
  const summary = summarize(folder)
  return `${json ? JSON.stringify(summary, null, 2) : asText(summary)}\n`
}

module.exports = { CAUSES_LINK, IGNORED_LINK, printable, summarize }
