'use strict'
// Each program in examples/, run as a user would run it.

const assert = require('node:assert/strict')
const fs = require('node:fs')
const { join } = require('node:path')
const { test } = require('node:test')
const { ROOT, runProgram } = require('../support')

const EXAMPLES = {
  'three-styles.js': /^callback: 200 .*\(native\)\npromise: .*page=2.*\nstream: {"path":"\/stream"}\n$/,
  'features.js': /^refused: BadUri\nattempts: 2\nfrom the cache: true\npadded: true\n$/,
  'opentelemetry.js': /traceId: '(\w+)'[^]*status_code': 200[^]*traceparent: '00-\1-/,
  'link-preview.js': /^refused: BadUri\n{ title: 'Café', truncated: true }\n$/,
  'webhook.js': /^attempt 1 failed: 503\ndelivered at attempt 2\nrefused: BadUri\n$/,
  'download.js': /^{ kept: 999, attempts: 2 } whole: true\n$/,
}

for (const name of fs.readdirSync(join(ROOT, 'examples')).filter((file) => file !== 'server.js')) {
  test(`examples/${name} runs, and has under 40 lines`, async () => {
    const { stdout, stderr } = await runProgram([join('examples', name)])
    assert.match(stdout, EXAMPLES[name], stderr)
    assert.ok(
      fs
        .readFileSync(join(ROOT, 'examples', name), 'utf8')
        .trimEnd()
        .split('\n').length < 40,
    )
  })
}
