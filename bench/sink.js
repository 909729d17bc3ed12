'use strict'
// A server that reads an upload to its end and answers with its length; `/slow` reads at about 250 MB/s.

const server = require('node:http').createServer((req, res) => {
  let [length, sincePause] = [0, 0]
  req.on('end', () => res.end(`${length}`))
  req.on('data', (chunk) => {
    length += chunk.length
    if (req.url !== '/slow' || (sincePause += chunk.length) < 2 ** 20) return
    sincePause = 0
    req.pause()
    setTimeout(() => req.resume(), 4)
  })
})
server.listen(0, '127.0.0.1', () => process.send(`http://127.0.0.1:${server.address().port}`))
process.on('disconnect', () => process.exit())
