'use strict'
// Downloads a file. It goes on after a broken connection, and finishes the part that an earlier run has left.

const fs = require('node:fs')
const { tmpdir } = require('node:os')
const { join } = require('node:path')
const { pipeline } = require('node:stream/promises')
const rp = require('request-rs/promise')

async function download(url, path) {
  const [part, tag] = [`${path}.part`, `${path}.etag`]
  const etag = fs.existsSync(part) && fs.existsSync(tag) && fs.readFileSync(tag, 'utf8')
  // The last byte is fetched again, because a server refuses a range that starts at the end of the file.
  const start = etag ? Math.max(fs.statSync(part).size - 1, 0) : 0
  const response = await rp(url, {
    // With If-Range, a server whose file has changed answers 200 and sends all of the new file.
    headers: start > 0 ? { range: `bytes=${start}-`, 'if-range': etag } : {},
    retry: { attempts: 5, resume: true },
    timeout: 30_000,
    resolveWithStream: true,
  })
  const kept = response.statusCode === 206 ? start : 0
  if (kept === 0) fs.writeFileSync(part, '')
  fs.writeFileSync(tag, response.headers.etag ?? '')
  await pipeline(response, fs.createWriteStream(part, { flags: 'r+', start: kept }))
  fs.renameSync(part, path)
  fs.rmSync(tag)
  return { kept, attempts: response.attempts }
}

require('./server').start(async (url, file) => {
  const folder = fs.mkdtempSync(join(tmpdir(), 'download-'))
  const path = join(folder, 'file')
  // An earlier run stopped after 1,000 bytes.
  fs.writeFileSync(`${path}.part`, file.subarray(0, 1000))
  fs.writeFileSync(`${path}.etag`, '"1"')
  console.log(await download(`${url}/breaks`, path), 'whole:', fs.readFileSync(path).equals(file))
  fs.rmSync(folder, { recursive: true })
})
