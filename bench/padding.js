'use strict'
// npm run bench:padding
//
// An observer on the wire knows every file of a site, has fetched each a few times itself, and guesses which
// one a client fetched from the TLS bytes that it counts in each direction.

const assert = require('node:assert/strict')
const net = require('node:net')
const request = require('request-rs')
const { listen } = require('../__test__/support')
const { authority } = require('../__test__/support/certificates')
const { nginx } = require('../__test__/support/programs')
const { benchmark, median, printTable } = require('./harness')

const [FILES, REHEARSALS] = [300, 5]
const BANDS = [
  ['under 2 KiB', 0],
  ['2 to 10 KiB', 2048],
  ['10 to 100 KiB', 10_240],
  ['100 KiB to 2 MiB', 102_400],
]

let seed = 6
const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647

/** The guess is the file whose rehearsals come nearest. */
function guess(rehearsals, seen) {
  const distance = (counts) => Math.hypot(counts.down - seen.down, counts.up - seen.up)
  const distances = rehearsals.map((runs) => Math.min(...runs.map(distance)))
  return distances.indexOf(Math.min(...distances))
}

benchmark(async (context) => {
  // Evenly spread over the orders of magnitude from 512 bytes to 2 MiB, under names of one length.
  const sizes = Array.from({ length: FILES }, () => Math.round(2 ** (9 + 12 * random())))
  const nameOf = (index) => `${1000 + index}`
  const server = await nginx(context, {
    files: Object.fromEntries(sizes.map((size, index) => [nameOf(index), Buffer.alloc(size, 'x')])),
  })
  const counts = { down: 0, up: 0 }
  const relay = net.createServer({ noDelay: true }, (client) => {
    const upstream = net.connect({ port: server.securePort, host: '127.0.0.1', noDelay: true }).on('error', () => {})
    client
      .on('data', (chunk) => (counts.up += chunk.length))
      .on('close', () => upstream.destroy())
      .pipe(upstream)
    upstream.on('data', (chunk) => (counts.down += chunk.length)).pipe(client)
  })
  const { url } = await listen(context, relay, { scheme: 'https' })
  const observe = async (index, padding) => {
    Object.assign(counts, { down: 0, up: 0 })
    const started = performance.now()
    const body = await request.promise(`${url}/${nameOf(index)}`, {
      ca: authority(),
      encoding: null,
      forever: true,
      padding,
    })
    assert.equal(body.length, sizes[index])
    return { ...counts, time: performance.now() - started }
  }
  // Connections are opened first: a handshake would be noise that flatters the padding.
  await Promise.all(Array.from({ length: 8 }, () => observe(0)))

  const modes = [false, { required: true }, { required: true, minSegment: 128 }].map((padding) => ({
    padding,
    rehearsals: sizes.map(() => []),
    seen: [],
  }))
  for (let round = 0; round <= REHEARSALS; round++) {
    for (const index of sizes.keys()) {
      for (const mode of modes)
        (round < REHEARSALS ? mode.rehearsals[index] : mode.seen).push(await observe(index, mode.padding))
    }
  }
  const [plain, ...padded] = modes
  const row = (label, indexes) => {
    const identified = ({ rehearsals, seen }) =>
      `${((100 * indexes.filter((index) => guess(rehearsals, seen[index]) === index).length) / indexes.length).toFixed(0)}%`
    const cost = ({ seen }, figure) =>
      median(indexes.map((index) => figure(seen[index]) / figure(plain.seen[index]))).toFixed(2)
    const figures = (mode) => [
      identified(mode),
      cost(mode, ({ down, up }) => down + up),
      cost(mode, ({ time }) => time),
    ]
    return [label, indexes.length, identified(plain), ...padded.flatMap(figures)]
  }
  const inBand = (band) =>
    [...sizes.keys()].filter((index) => BANDS.findLastIndex(([, least]) => sizes[index] >= least) === band)
  printTable(
    [
      'Size',
      'files',
      'identified, plain',
      ...['padded', 'minSegment 128'].flatMap((name) => [`identified, ${name}`, 'bytes × plain', 'time × plain']),
    ],
    [...BANDS.map(([label], band) => row(label, inBand(band))), row('all', [...sizes.keys()])],
  )
})
