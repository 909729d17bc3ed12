'use strict'
// The command beside curl: the same arguments send the same requests, or are refused.

const assert = require('node:assert/strict')
const { execFile, spawnSync } = require('node:child_process')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { ROOT, serve, redirect, temporaryDirectory } = require('../support')
const { needs } = require('../support/programs')

const COMMAND = [process.execPath, join(ROOT, 'bin', 'request-rs.js')]
// Without its own settings file.
const CURL = ['curl', '-q']
// Other versions differ in small ways, such as where the name of an upload goes.
const IS_DEBIANS = /^curl 7\.88\./.test(spawnSync('curl', ['--version']).stdout)
const WITH_CURL = { skip: needs('curl').skip || (!IS_DEBIANS && "needs Debian 12's curl, 7.88") }

const FILES = {
  'a.txt': 'one two\r\nthree=é&\n',
  'b c.json': '{"a": 1}\n',
  'p.PNG': Buffer.of(0x89, 0, 0xff, 10),
  'page.html': '<p>',
  'odd;na,me': 'odd',
  'sub/inner.bin': 'inner',
  empty: '',
  headers: 'X-One: 1\r\n\r\nX-Two: là\nAccept:\nX-Empty;\nX-One: 2',
}
const INPUT = 'from the\ninput'

/** The last argument is the URL. HOST stands for the server, whose path says how to answer. */
const SAME = {
  'no flag': [['HOST'], ['HOST/a/./b/../c/..?next=http://b.test/../#part'], ['HTTP://me:p%40ss@HOST?']],
  '--request': [
    ['-XDELETE', 'HOST'],
    ['-X', 'PUT', '--request', 'GET', '-d', 'a', 'HOST'],
    ['-sI', 'HOST'],
  ],
  '--header': [
    ['-H', 'X-A:1', '-Hx-a:  two: 2 ', '-H', 'X-Empty;', '-H', 'X-None:', '-H', 'X-Text: voilà', 'HOST'],
    ['-H', 'Accept:', '-H', 'User-Agent: ', '-H', 'Content-Type:', '-d', 'a', 'HOST'],
    ['-H', 'ACCEPT: a/b', '-H', 'User-Agent;', '-H', 'Host: b.test', '-H', 'content-type: c/d', '--json', '1', 'HOST'],
    ['-H', '@headers', '-H', '', 'HOST'],
    ['-H', 'Authorization: mine', '-u', 'a:b', 'HOST'],
    ['-H', 'Authorization:', '-u', 'a:b', 'http://c:d@HOST'],
    ['-H', 'Transfer-Encoding: chunked', '-d', 'a', 'HOST'],
    ['-H', 'Transfer-Encoding: chunked', '-H', 'Expect:', '-T', 'a.txt', 'HOST'],
    ['-H', 'Content-Length: 1', '-d', 'a', 'HOST'],
  ],
  '--user-agent': [
    ['-A', '', 'HOST'],
    ['-A', 'first', '-A', 'é 日本', 'HOST'],
  ],
  '--data': [
    ['-d', '', 'HOST'],
    ['-d', '-1', '-da b', '--data', '@a.txt', '--data-binary', '@p.PNG', '-d', '@-', 'HOST'],
    ['--data-binary', '@-', 'HOST'],
  ],
  '--data-raw': [['--data-raw', '@a.txt', '-d', '@a.txt', '--data-raw', '', '--data-raw', '\r\né\ufffd', 'HOST']],
  '--cookie': [
    ['-b', 'a=1; b="é"; c', 'HOST'],
    ['-b', 'a=1', '--cookie', 'b=2', '-L', 'HOST/302'],
    ['-b', 'a=1', '-H', 'Cookie: b=2', 'HOST'],
  ],
  '--url and --globoff': [
    ['--url', 'HOST/a\\[0\\]?b\\[\\]=1'],
    ['-g', 'HOST/a[0]?b[]=1'],
    ['-fsSL', 'HOST/302'],
  ],
  '--data-urlencode': [
    ['a b', '=a=b', "n[]=é!*'()~ +", 'a@b=c', 'none='].flatMap((field) => ['--data-urlencode', field]).concat('HOST'),
    ['@a.txt', 'n@p.PNG', 'in@-'].flatMap((field) => ['--data-urlencode', field]).concat('HOST'),
  ],
  '--json': [['--json', '[1,', '--json', '@b c.json', '--json', '@-', 'HOST']],
  '--url-query': [
    ['a=b&c', '=d', 'e', '+f=%20/', 'g@page.html'].flatMap((field) => ['--url-query', field]).concat('HOST/?z#part'),
    ['--url-query', 'a=1', '-d', 'b', 'HOST/?'],
  ],
  '--form': [
    ['z=1', '2= padded ', 'z=a,b', 'é"=', '=unnamed', 'q="a;b \\" \\\\ \\n"', 'half="open', 'end=a;'],
    ['a={"a":1};type=application/json', 'b=x; TYPE=text/plain; charset=utf-8', 'c=x;filename=n.png', 'd=x;filename=n'],
    ['a=@a.txt', 'b=@b c.json', 'c=@p.PNG', 'd=@sub/inner.bin', 'e=@empty', 'f=@"odd;na,me"'],
    ['a=@a.txt;type=text/csv;filename=z.csv', 'b=@a.txt;filename="d/é;\\".gif";type=a/b;c=d', 'c=@p.PNG;filename=x'],
    ['a=<a.txt', 'b=<page.html', 'c=<sub/inner.bin', 'd=<a.txt;type=a/b', 'e=<a.txt;filename=n', 'f=@a.txt;filename='],
    ['a=@-'],
    ['a=<-', 'b=x;headers="X-A: 1; 2";headers=X-B: 3'],
  ]
    .map((fields) => [...fields.flatMap((field) => ['-F', field]), 'HOST'])
    .concat([['-F', 'a=1', '-H', 'Content-Type: multipart/related; type=a', 'HOST']]),
  '--upload-file': [
    ['-T', 'a.txt', 'HOST'],
    ['-T', 'b c.json', 'HOST/folder/'],
    ['-T', 'sub/inner.bin', 'HOST/folder/?a=b/'],
    ['-T', 'empty', '-X', 'POST', 'HOST/name'],
    ['-T', '-', 'HOST/folder/'],
  ],
  '--user': [
    ['-u', 'é:a:b', 'HOST'],
    ['-u', 'key:', 'http://other:word@HOST'],
    ['-u', ':word', 'HOST'],
    ['--oauth2-bearer', 'a.b', 'HOST'],
  ],
  '--location': [
    ...[301, 303, 307].flatMap((status) => [
      ['-L', '-d', 'a', `HOST/${status}`],
      ['-L', '-T', 'a.txt', `HOST/${status}`],
    ]),
    ['-L', '-F', 'a=@a.txt', 'HOST/308'],
    ['-L', '-X', 'DELETE', '-u', 'a:b', 'HOST/302'],
    ['-L', '-X', 'PUT', '-T', 'a.txt', 'HOST/303'],
    ['-LI', 'HOST/302'],
    ['HOST/302'],
  ],
  '--proxy': [
    ['-x', 'me:p%23ss@HOST', 'HOST/a?b'],
    ['-x', '', 'HOST'],
  ],
  'the rest': [
    ['--compressed', '-m', '0', '--max-filesize', '0', '--retry', '0', 'HOST/503'],
    ['--max-filesize', '1K', '-m', '600.', '--retry', '1', '-d', 'a', 'HOST/503'],
  ],
}

const REFUSED = [
  [['-H', 'no colon'], /--header must be/],
  [['-H', '@a.txt'], /line 1 of a.txt must be/],
  [['-H', 'Host: a', '-H', 'Host: b'], /Host twice/],
  [['-d', '@p.PNG'], /--data-binary/],
  [['-H', 'Host:'], /cannot remove host/],
  [['-H', 'Content-Length: 9', '-d', 'a'], /Content-Length/],
  [['-F', 'a=b;c'], /double quotes/],
  [['-F', 'a=@a.txt,empty'], /one value or file/],
  [['-F', 'a=b;encoder=base64'], /knows ;type=/],
  [['-F', 'a=b;headers=@headers'], /;headers=/],
  [['-F', 'a=(;type=multipart/mixed'], /nested/],
  [['-F', 'a=b;type=a/b\r\nX: 1'], /line break/],
  [['-T', 'a.txt', '-T', 'empty'], /only once/],
  [['-u', 'name'], /USER:PASSWORD/],
  [['--retry', '1.5'], /takes a number/],
  [['--no-location'], /unknown flag --no-location/],
  [['-fsSLO'], /unknown flag -O: .*subset of curl's flags/],
  [['-s', '-b', 'cookies.txt'], /no cookie files/],
  [['--url', 'HOST'], /one URL is needed/],
  [['-X', 'HEAD', '-d', 'a'], /no body/],
]

function answer(req, res) {
  const status = Number(req.url.slice(1))
  if (status >= 300 && status < 400) return redirect(res, status, '/end')
  res.writeHead(status >= 400 ? status : 200, { 'www-authenticate': 'Basic realm="a"' }).end('ok')
}

/** Leaves out what is the client's own affair: its name, its connection, its boundary and the case of an escape. */
function comparable({ method, url, headersDistinct, body }) {
  const { connection, expect, 'proxy-connection': kept, ...headers } = headersDistinct
  if (/^(curl|request-rs)\//.test(headers['user-agent'])) headers['user-agent'] = ['its name']
  const boundary = /boundary=(.*)/.exec(headers['content-type'])?.[1]
  if (boundary || body.length === 0) headers['content-length'] &&= boundary && ['given']
  const lines = Object.entries(headers).flatMap(([name, values]) => (values ? `${name}: ${values.join(' | ')}` : []))
  const target = url.replace(/%../g, (escape) => escape.toUpperCase())
  return [`${method} ${target}`, ...lines.sort(), body.toString('latin1')]
    .join('\n')
    .replaceAll(boundary ?? '\0\0', 'BOUNDARY')
}

async function setUp(t) {
  const server = await serve(t, answer)
  const cwd = temporaryDirectory(t)
  fs.mkdirSync(join(cwd, 'sub'))
  for (const [name, content] of Object.entries(FILES)) fs.writeFileSync(join(cwd, name), content)
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/_proxy$/i.test(name)))
  return async function run([program, ...own], args) {
    const all = [...own, ...args.map((argument) => argument.replace('HOST', `127.0.0.1:${server.port}`))]
    const { status, stderr } = await new Promise((resolve) => {
      const done = (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stderr })
      execFile(program, all, { cwd, env }, done)
        .stdin.on('error', () => {})
        .end(INPUT)
    })
    return { status, stderr, sent: server.seen.splice(0).map(comparable) }
  }
}

for (const [flag, rows] of Object.entries(SAME)) {
  test(`it sends what curl sends: ${flag}`, WITH_CURL, async (t) => {
    const run = await setUp(t)
    for (const args of rows) {
      await t.test(args.join(' '), async () => {
        const theirs = await run(CURL, args)
        const ours = await run(COMMAND, args)
        assert.deepEqual([theirs.status, theirs.sent.length > 0], [0, true], theirs.stderr)
        assert.deepEqual([ours.stderr, ours.status, ours.sent], ['', 0, theirs.sent])
      })
    }
  })
}

test('what it cannot send as curl does is a usage error, and nothing is sent', async (t) => {
  const run = await setUp(t)
  for (const [args, message] of REFUSED) {
    const { status, stderr, sent } = await run(COMMAND, [...args, 'HOST'])
    assert.deepEqual([status, message.test(stderr), sent], [2, true, []], `${args.join(' ')}: ${stderr}`)
  }
})

/** Lines as the browsers' "Copy as cURL" writes them, for bash. */
const PASTED = {
  Chrome: String.raw`curl 'http://HOST/search?f\[a\]=1' \
    -H 'accept: application/json, text/plain, */*' \
    -H 'content-type: application/json' \
    -b 'sid=a%3Db; theme=dark' \
    -H 'priority: u=1, i' \
    -H 'sec-ch-ua: "Chromium";v="134", "Not:A-Brand";v="24"' \
    -H 'sec-ch-ua-mobile: ?0' \
    -H 'x-empty;' \
    --data-raw $'{"text":"it\'s é\u0021"}' \
    --insecure`,
  'Chrome, with --url': String.raw`curl --url 'http://HOST/a' -X 'PATCH' -H 'authority: a.test' --data-raw '@me' --compressed`,
  Firefox: String.raw`curl 'http://HOST/a?f[a]=1' --globoff --compressed -X POST -H 'User-Agent: Mozilla/5.0' \
    -H 'Accept-Encoding: gzip, deflate, br, zstd' -H 'Content-Type: multipart/form-data; boundary=--gecko1' -H 'DNT: 1' \
    -H 'Sec-GPC: 1' -H 'Connection: keep-alive' -H 'Cookie: a=1; b=2' -H 'TE: trailers' \
    --data-binary $'----gecko1\r\nContent-Disposition: form-data; name="a"\r\n\r\nb\r\n----gecko1--\r\n'`,
  'Firefox, with no body': `curl 'http://HOST/a' -X POST -H 'Content-Length: 0' -H 'Upgrade-Insecure-Requests: 1'`,
  Safari: String.raw`curl 'http://HOST/a' \
    -X 'POST' \
    -H 'Content-Type: application/x-www-form-urlencoded' \
    -H 'Host: a.test' \
    -H 'Accept-Encoding: gzip, deflate, br' \
    -H 'Content-Length: 4' \
    --data $'a=b\041'`,
  'Safari, with bytes that are not UTF-8': String.raw`curl 'http://HOST/a' -XPUT -H $'X-A: \xe0' --data-raw $'caf\xe9'`,
}

for (const [browser, line] of Object.entries(PASTED)) {
  test(`it sends what curl sends for a line copied from ${browser}`, WITH_CURL, async (t) => {
    const run = await setUp(t)
    const paste = (program) => run(['bash', '-c'], [`"$@" ${line.slice('curl '.length)}`, 'bash', ...program])
    const [theirs, ours] = [await paste([...CURL, '-sS']), await paste(COMMAND)]
    assert.equal(theirs.sent.length, 1)
    assert.deepEqual(ours, theirs)
  })
}

test('--digest never answers a Basic challenge', async (t) => {
  const { status, sent } = await (await setUp(t))(COMMAND, ['--digest', '-u', 'a:b', 'HOST/401'])
  assert.deepEqual([status, sent.length > 0, sent.some((request) => /authorization/.test(request))], [0, true, false])
})

test('a file of headers is read as editors save it', async (t) => {
  const run = await setUp(t)
  const text = 'X-One: é\r\nX-Two: 2\r\n'
  const wide = Buffer.from(`\ufeff${text}`, 'utf16le')
  const path = join(temporaryDirectory(t), 'saved')
  const expected = await run(COMMAND, ['-H', 'X-One: é', '-H', 'X-Two: 2', 'HOST'])
  for (const saved of [
    `\ufeff${text}`,
    wide,
    wide.subarray(2),
    Buffer.from(wide).swap16(),
    text.replaceAll('\n', ''),
  ]) {
    fs.writeFileSync(path, saved)
    assert.deepEqual(await run(COMMAND, ['-H', `@${path}`, 'HOST']), expected)
  }
})
