'use strict'
// A server that reads an upload to its end and answers with its length; `/slow` reads at about 250 MB/s.
// `/cut-up/CODING` sends 1 MB in chunks of one byte.

function cutUp(socket, coding) {
  const plain = Buffer.alloc(1e6)
  const body = coding === 'gzip' ? require('node:zlib').gzipSync(plain, { level: 0 }) : plain
  const wire = Buffer.from('1\r\n.\r\n'.repeat(body.length))
  body.forEach((byte, at) => (wire[at * 6 + 3] = byte))
  socket.write(`HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\ncontent-encoding: ${coding}\r\n\r\n`)
  socket.end(Buffer.concat([wire, Buffer.from('0\r\n\r\n')]))
}

const server = require('node:http').createServer((req, res) => {
  if (req.url.startsWith('/cut-up/')) return cutUp(req.socket, req.url.split('/')[2])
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
