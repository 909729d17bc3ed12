'use strict'
// Reads the manual: its pages, their samples, their headings and their links.

const fs = require('node:fs')
const { join } = require('node:path')

const FENCED = /^ *```(\w*)\n([^]*?)^ *```$/gm

/** The README and every page of docs/ in a checkout or in an unpacked package. `name` is the path within it. */
function pagesIn(root) {
  const inDocs = fs.readdirSync(join(root, 'docs'), { recursive: true }).filter((file) => file.endsWith('.md'))
  return ['README.md', ...inDocs.map((file) => `docs/${file.replaceAll('\\', '/')}`)].map((name) => ({
    name,
    text: fs.readFileSync(join(root, name), 'utf8').replaceAll('\r\n', '\n'),
  }))
}

/** The fenced blocks of a page. */
function blocksOf(text) {
  return [...text.matchAll(FENCED)].map(({ 1: language, 2: code, index }) => ({
    language,
    code,
    line: text.slice(0, index).split('\n').length,
  }))
}

/** The anchors that GitHub and npm make of a page's headings. A repeated heading gets a number. */
function anchorsOf(text) {
  const anchors = new Set()
  for (const [, heading] of text.replace(FENCED, '').matchAll(/^#+ (.*)/gm)) {
    const anchor = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-')
    let unique = anchor
    for (let number = 1; anchors.has(unique); number++) unique = `${anchor}-${number}`
    anchors.add(unique)
  }
  return anchors
}

/** The targets of a page's links and images, apart from those on the web. */
function linksOf(text) {
  const prose = text.replace(FENCED, '').replace(/`[^`\n]*`/g, 'code')
  const targets = [...prose.matchAll(/\]\(([^)\s]*)\)|^\[[^\]]+\]: (\S+)/gm)].map((match) => match[1] ?? match[2])
  return targets.filter((target) => !/^https?:/.test(target))
}

module.exports = { pagesIn, blocksOf, anchorsOf, linksOf }
