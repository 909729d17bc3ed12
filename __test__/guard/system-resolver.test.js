'use strict'
// Under the guard, names resolve as they do for Node's dns.lookup, which is the oracle here.

const assert = require('node:assert/strict')
const dns = require('node:dns')
const request = require('request-rs')
const { outcome, runNode, serve } = require('../support')
const { inOwnNetwork, serveNames } = require('../support/own-network')

const TRANSPORTS = ['native', 'node']
const [FIRST, SECOND] = ['127.0.0.53', '127.0.0.54']
const scenario = (name, body) => inOwnNetwork(__filename, name, body)

/** The addresses that the guard is asked about, or the error's code. It passes none, so nothing is dialled. */
async function byGuard(host, options) {
  const addresses = []
  const restrictions = { checkUri: false, checkAddress: (address) => void addresses.push(address) }
  const { error } = await outcome(request, `http://${host}/`, { restrictions, ...options })
  return error.code === 'BadAddress' ? addresses : error.code
}

function bySystem(host, { family } = {}) {
  const found = dns.promises.lookup(host, { all: true, family })
  return found.then(
    (entries) => entries.map(({ address }) => address),
    (error) => error.code,
  )
}

/** Also compares which names were asked for, and in what order, in each list of `queries`. */
async function assertSame(host, expected, { queries = [], ...options } = {}) {
  const observe = async (lookUp) => {
    for (const list of queries) list.length = 0
    const found = await lookUp()
    const asked = queries.map((list) => [...new Set(list.map(({ name }) => name))])
    return { host, found: Array.isArray(found) ? found.sort() : found, asked }
  }
  const system = await observe(() => bySystem(host, options))
  assert.deepEqual(system.found, expected, `the system's answer for ${host}`)
  for (const transport of TRANSPORTS)
    assert.deepEqual(await observe(() => byGuard(host, { transport, ...options })), system)
}

scenario('the hosts file comes first, and needs no name server', async (t, etc) => {
  etc('resolv.conf', `nameserver ${FIRST}\nsearch corp.test\noptions ndots:5\n`)
  const lines = ['127.0.0.5\tPinned.test alias my_app # caf\xe9', 'nonsense', '#127.0.0.6 off.test', '::1 six.test']
  etc('hosts', Buffer.from(lines.join('\n'), 'latin1'))
  const queries = [await serveNames(t, FIRST, () => ['127.0.0.8'])]
  for (const host of ['pinned.test', 'alias', 'my_app']) await assertSame(host, ['127.0.0.5'], { queries })
  await assertSame('six.test', ['::1'], { queries })
  await assertSame('off.test', ['127.0.0.8'], { queries })
  await assertSame('pinned.test.', ['127.0.0.8'], { queries })
  await assertSame('pinned.test', 'ENOTFOUND', { queries, family: 6 })
  await assertSame('alias', ['127.0.0.5'], { queries, dns: 'system' })
  queries[0].length = 0
  assert.deepEqual([await byGuard('app.localhost'), queries], [['::1', '127.0.0.1'], [[]]])
})

scenario('search domains are tried as resolv.conf says', async (t, etc) => {
  const zone = {
    'wiki.b.test': ['127.0.0.2'],
    'api.svc.a.test': ['127.0.0.3'],
    'api.svc': ['127.0.0.4'],
    'my_app.a.test': ['127.0.0.5'],
    'empty.a.test': [],
    'empty.b.test': ['127.0.0.6'],
    'failing.a.test': 'SERVFAIL',
    'failing.b.test': ['127.0.0.7'],
    'refused.a.test': 'REFUSED',
    'refused.b.test': ['127.0.0.8'],
    refused: ['127.0.0.9'],
    'printer.local': ['127.0.0.10'],
  }
  const queries = [await serveNames(t, FIRST, (name) => zone[name])]
  etc('resolv.conf', `nameserver ${FIRST}\nsearch a.test b.test.\nunknown line\n`)
  for (const [host, expected] of [
    ['wiki', ['127.0.0.2']],
    ['wiki.', 'ENOTFOUND'],
    ['api.svc', ['127.0.0.4']],
    ['my_app', ['127.0.0.5']],
    ['empty', ['127.0.0.6']],
    ['failing', ['127.0.0.7']],
    ['refused', ['127.0.0.9']],
    ['printer.local', ['127.0.0.10']],
    ['missing', 'ENOTFOUND'],
    ['missing.name', 'ENOTFOUND'],
  ]) {
    await assertSame(host, expected, { queries })
  }
  etc('resolv.conf', `nameserver ${FIRST}\ndomain a.test\noptions unknown ndots:2\n`)
  await assertSame('api.svc', ['127.0.0.3'], { queries })
})

scenario('name servers are asked in order, and the first verdict counts', async (t, etc) => {
  etc('resolv.conf', `nameserver ${FIRST}\nnameserver ${SECOND}\nsearch .\noptions timeout:2 attempts:1\n`)
  const verdicts = { slow: ['127.0.0.2'], gone: 'NXDOMAIN', empty: [], fails: 'SERVFAIL', refuses: 'REFUSED' }
  const pick = (index) => (name) => verdicts[name.split('.')[index]] ?? 'silence'
  const queries = [await serveNames(t, FIRST, pick(0), { delay: 30 }), await serveNames(t, SECOND, pick(1))]
  for (const [host, expected] of [
    ['slow.gone', ['127.0.0.2']],
    ['gone.slow', 'ENOTFOUND'],
    ['empty.slow', 'ENOTFOUND'],
    ['fails.slow', ['127.0.0.2']],
    ['refuses.slow', ['127.0.0.2']],
    ['silent.slow', ['127.0.0.2']],
    ['fails.gone', 'ENOTFOUND'],
    ['fails.fails', 'EAI_AGAIN'],
    ['refuses.refuses', 'EAI_AGAIN'],
  ]) {
    await assertSame(host, expected, { queries })
  }
})

scenario('seeded mixtures of verdicts over two servers and two search domains', async (t, etc) => {
  etc('resolv.conf', `nameserver ${FIRST}\nnameserver ${SECOND}\nsearch a.test b.test\noptions attempts:1\n`)
  let seed = 16
  const next = (limit) => (seed = (seed * 48271) % 2147483647) % limit
  const zones = [{}, {}]
  await serveNames(t, FIRST, (name) => zones[0][name])
  await serveNames(t, SECOND, (name) => zones[1][name])
  const differences = []
  for (let round = 0; round < 300; round++) {
    const host = round % 2 ? `h${round}` : `h${round}.dotted`
    const names = [host, `${host}.a.test`, `${host}.b.test`]
    for (const zone of zones) {
      for (const name of names)
        zone[name] = [[`127.0.2.${next(250) + 1}`], [], 'NXDOMAIN', 'NXDOMAIN', 'SERVFAIL', 'SERVFAIL', 'REFUSED'][
          next(7)
        ]
    }
    const [ours, system] = [await byGuard(host), await bySystem(host)]
    const verdicts = names.map((name) => zones.map((zone) => zone[name]))
    if (`${ours}` !== `${system}`) differences.push(`${host} ${JSON.stringify(verdicts)}: ${ours}, not ${system}`)
  }
  assert.equal(differences.join('\n'), '')
})

scenario('a name server that is down is passed over', async (t, etc) => {
  etc('resolv.conf', `nameserver ${FIRST}\nnameserver ${SECOND}\noptions timeout:30\n`)
  await serveNames(t, SECOND, () => ['127.0.0.2'])
  await assertSame('a.test', ['127.0.0.2'], { timeout: 20_000 })
  etc('resolv.conf', `nameserver ${FIRST}\noptions timeout:30\n`)
  await assertSame('a.test', 'EAI_AGAIN', { timeout: 20_000 })
})

scenario('aliases, long answers and records for other names are read as the system reads them', async (t, etc) => {
  const many = Array.from({ length: 40 }, (_, index) => `127.0.1.${index + 10}`)
  const zone = {
    'www.test': ['edge_1.test', ['edge_1.test', 'origin.test'], ['origin.test', '127.0.0.2']],
    'dangling.test': ['nowhere.test'],
    'many.test': many,
    'both.test': ['127.0.0.3', '::1'],
  }
  await serveNames(t, '127.0.0.1', (name) => zone[name])
  etc('resolv.conf', '# With no nameserver line, the local machine is asked.\n')
  await assertSame('www.test', ['127.0.0.2'])
  await assertSame('dangling.test', 'ENOTFOUND')
  await assertSame('many.test', many)
  assert.deepEqual(await byGuard('both.test'), await bySystem('both.test'))
})

scenario('changes to the files are seen at once, whatever was remembered', async (t, etc) => {
  const queries = await serveNames(t, FIRST, (name) => (name === 'a.test' ? ['127.0.0.2'] : undefined), { ttl: 200 })
  await serveNames(t, SECOND, () => ['127.0.0.3'], { ttl: 200 })
  etc('resolv.conf', `nameserver ${FIRST}\n`)
  await assertSame('b.test', 'ENOTFOUND')
  await assertSame('a.test', ['127.0.0.2'])
  queries.length = 0
  assert.deepEqual([await byGuard('a.test'), queries], [['127.0.0.2'], []])
  etc('resolv.conf', `nameserver ${SECOND}\n\n`)
  for (const host of ['a.test', 'b.test']) await assertSame(host, ['127.0.0.3'])
  etc('hosts', '127.0.0.4 a.test\n')
  await assertSame('a.test', ['127.0.0.4'])
})

scenario('family asks for that family alone, by every resolver', async (t, etc) => {
  etc('resolv.conf', `nameserver ${FIRST}\n`)
  const queries = await serveNames(t, FIRST, () => ['127.0.0.1', '::1'])
  const { port } = await serve(t, (req, res) => res.end(req.socket.localAddress), { host: '::' })
  const guarded = { restrictions: { allow: ['127.0.0.1', '::1'] } }
  let count = 0
  for (const transport of TRANSPORTS) {
    for (const options of [{}, guarded, { dns: 'system' }, { dns: 'hickory' }, { dns: { servers: [FIRST] } }]) {
      for (const [family, type, address] of [
        [4, 'A', '::ffff:127.0.0.1'],
        [6, 'AAAA', '::1'],
      ]) {
        queries.length = 0
        const { body } = await outcome(request, `http://h${count++}.test:${port}`, { transport, family, ...options })
        assert.deepEqual([body, [...new Set(queries.map((query) => query.type))]], [address, [type]])
      }
    }
  }
})

scenario('a server that drops AAAA queries does not fail a guarded call', async (t, etc) => {
  etc('resolv.conf', `nameserver ${FIRST}\noptions timeout:30\n`)
  await serveNames(t, FIRST, (name, type) => (type === 'A' ? ['127.0.0.2'] : 'silence'))
  assert.deepEqual(await byGuard('a.test', { timeout: 20_000 }), ['127.0.0.2'])
})

scenario("Node's default result order chooses the address", async (t, etc) => {
  etc('hosts', '127.0.0.1 both.test\n::1 both.test\n')
  const { port } = await serve(t, (req, res) => res.end(req.socket.localAddress), { host: '::' })
  const guarded = { restrictions: { allow: ['both.test'] } }
  for (const [order, address] of [
    ['ipv4first', '::ffff:127.0.0.1'],
    ['verbatim', '::1'],
  ]) {
    dns.setDefaultResultOrder(order)
    for (const transport of TRANSPORTS) {
      for (const options of [{}, guarded, { dns: 'system' }]) {
        const headers = { connection: 'close' }
        const { body } = await outcome(request, `http://both.test:${port}`, { transport, headers, ...options })
        assert.equal(body, address, `${order}, ${transport}, ${JSON.stringify(options)}`)
      }
    }
  }
})

scenario("a container's name that ends in a number resolves, unless the call is guarded", async (t, etc) => {
  etc('hosts', '127.0.0.1 db.1\n')
  const { port } = await serve(t, (req, res) => res.end(req.headers.host))
  for (const transport of TRANSPORTS) {
    const ask = (options) => outcome(request, `http://db.1:${port}`, { transport, ...options })
    assert.deepEqual([(await ask()).body, (await ask({ dns: 'hickory' })).body], Array(2).fill(`db.1:${port}`))
    assert.equal((await ask({ restrictions: { checkUri: false, checkAddress: false } })).error.code, 'BadUri')
  }
})

scenario('a look-up without descriptors fails with EMFILE, and later ones work', async (t, etc) => {
  etc('resolv.conf', `nameserver ${FIRST}\n`)
  etc('hosts', '127.0.0.1 listed.test\n')
  await serveNames(t, FIRST, (name) => (name === 'served.test' ? ['127.0.0.1'] : undefined))
  const { port, url } = await serve(t, (req, res) => res.setHeader('connection', 'close').end('ok'))
  const guarded = { restrictions: { allow: ['127.0.0.1'] } }
  for (const options of [
    {},
    guarded,
    { dns: { servers: [FIRST] } },
    { ...guarded, transport: 'node' },
    { transport: 'node' },
  ]) {
    const { stdout, stderr } = await runNode(
      `const fs = require('fs'), request = require('request-rs')
      const options = { transport: 'native', ...${JSON.stringify(options)} }
      const ask = (url) => new Promise((done) => request(url, options, (error, _, body) => done(error?.code ?? body)))
      const askAll = async () => {
        for (const name of ['listed', 'served', 'missing']) console.log(await ask('http://' + name + '.test:${port}'))
      }
      async function main() {
        require('child_process').execFileSync('prlimit', ['--nofile=100:100', '--pid', String(process.pid)])
        console.log(await ask('${url}'))
        for (let round = 0; round < 2; round++) {
          const held = []
          for (let pass = 0; pass < 3; pass++) {
            await new Promise((done) => setTimeout(done, 100))
            try { for (;;) held.push(fs.openSync('/dev/null')) } catch {}
          }
          await askAll()
          for (const descriptor of held) fs.closeSync(descriptor)
          await askAll()
        }
      }
      main()`,
    )
    const round = 'EMFILE EMFILE EMFILE ok ok ENOTFOUND'
    assert.equal(stdout.trim().replaceAll('\n', ' '), `ok ${round} ${round}`, `${JSON.stringify(options)} ${stderr}`)
  }
})
