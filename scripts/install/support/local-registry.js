'use strict'
// An npm registry on loopback, for rehearsing a release. It holds request-rs's packages, and sends a client that wants
// any other on to the usual registry. A client's token is its user's name.

const { once } = require('node:events')
const http = require('node:http')
const { json } = require('node:stream/consumers')
const { Worker, isMainThread, parentPort, workerData } = require('node:worker_threads')

/** @typedef {{ upstream: string, refusedUpload?: number }} Settings `refusedUpload` counts from 1. */
/** @typedef {{ versions: Record<string, { maintainers: { name: string }[] }>, _attachments: Record<string, { data: string }> }} Upload */

/** @param {Settings} settings */
function serve({ upstream, refusedUpload }) {
  /** @type {Map<string, Upload>} */
  const packages = new Map()
  let uploads = 0
  const server = http.createServer(async (req, res) => {
    const [, name, , tarball] = String(req.url).split('/')
    const user = String(req.headers.authorization).replace('Bearer ', '')
    /** @type {(status: number, body: object) => void} */
    const answer = (status, body) =>
      void res.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))

    if (req.url === '/-/whoami') return answer(200, { username: user })
    if (!name.startsWith('request-rs'))
      return res.writeHead(307, { location: new URL(`.${req.url}`, upstream).href }).end()
    if (req.method === 'PUT') {
      const upload = /** @type {Upload} */ (await json(req))
      if (++uploads === refusedUpload || packages.has(name)) return answer(403, { error: 'refused' })
      for (const version of Object.values(upload.versions)) version.maintainers = [{ name: user }]
      packages.set(name, upload)
      return answer(201, {})
    }
    if (!packages.has(name)) return answer(404, { error: 'Not found' })
    const { _attachments: files, ...description } = /** @type {Upload} */ (packages.get(name))
    if (tarball) return res.end(Buffer.from(files[tarball].data, 'base64'))
    // Some clients hold back what is new.
    const time = Object.fromEntries(Object.keys(description.versions).map((version) => [version, new Date(0)]))
    answer(200, { ...description, time })
  })
  server.listen(0, '127.0.0.1', () => parentPort?.postMessage(server.address()))
}

/**
 * Serves from a thread of its own, so that the caller may wait for commands, until the process ends.
 * @param {Settings} settings
 * @returns {Promise<string>} Its URL.
 */
async function startRegistry(settings) {
  const worker = new Worker(__filename, { workerData: settings })
  const [{ port }] = await once(worker, 'message')
  worker.unref()
  return `http://127.0.0.1:${port}/`
}

if (!isMainThread) serve(workerData)

module.exports = { startRegistry }
