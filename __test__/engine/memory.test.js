'use strict'
// The engine reserves little memory, so that it works in a process whose data or address space is limited.

const assert = require('node:assert/strict')
const { test } = require('node:test')
const { runNode, serve } = require('../support')

const skip = (process.platform !== 'linux' || process.env.EMULATOR === 'qemu') && 'it reads /proc/self/status'

test('loading the package and making a call reserve far less than 1 GiB', { skip }, async (t) => {
  const { url } = await serve(t)
  // glibc reserves 64 MiB for each thread that allocates, Node's own among them, unless it is told to share one arena.
  const { stdout, stderr } = await runNode(
    `
    const read = (name) => RegExp(name + ':\\\\s*(\\\\d+)').exec(fs.readFileSync('/proc/self/status', 'utf8'))[1] / 1024
    const before = ['VmData', 'VmSize'].map(read)
    require('request-rs')('${url}', (error, response, body) =>
      console.log(JSON.stringify([body, read('VmData') - before[0], read('VmSize') - before[1]])))`,
    { env: { MALLOC_ARENA_MAX: '1' } },
  )
  assert.equal(stderr, '')
  const [body, dataMiB, addressSpaceMiB] = JSON.parse(stdout)
  assert.equal(body, 'ok')
  assert.ok(dataMiB < 128 && addressSpaceMiB < 256, stdout)
})
