'use strict'
// Certificates made by the openssl command when they are first asked for, so that none is committed and none expires.

const { execFileSync } = require('node:child_process')
const fs = require('node:fs')
const { tmpdir } = require('node:os')
const { join } = require('node:path')

const NAMES = 'subjectAltName=DNS:localhost,IP:127.0.0.1'
const KINDS = {
  server: { extensions: NAMES },
  rsa: { extensions: NAMES, key: ['rsa:2048'] },
  client: { extensions: 'extendedKeyUsage=clientAuth', name: 'client' },
  expired: { extensions: NAMES, days: '-1' },
  wrongName: { extensions: 'subjectAltName=DNS:other.test', name: 'other.test' },
  commonNameOnly: { extensions: 'basicConstraints=CA:FALSE' },
  version1: {},
  selfSigned: { isRoot: true, extensions: NAMES },
  authority: { isRoot: true, name: 'request-rs tests' },
}

const made = {}
let directory

/** @returns `{key, cert}`, and their paths. */
function certificate(kind) {
  if (made[kind]) return made[kind]
  if (!directory) {
    directory = fs.mkdtempSync(join(tmpdir(), 'request-rs-certificates-'))
    process.on('exit', () => fs.rmSync(directory, { recursive: true, force: true }))
  }
  const {
    isRoot,
    extensions,
    name = 'localhost',
    days = '2',
    key = ['ec', '-pkeyopt', 'ec_paramgen_curve:P-256'],
  } = KINDS[kind]
  const [keyPath, certPath, extensionsPath] = ['key', 'crt', 'ext'].map((ending) =>
    join(directory, `${kind}.${ending}`),
  )
  const request = ['req', '-newkey', ...key, '-nodes', '-keyout', keyPath, '-subj', `/CN=${name}`]
  if (isRoot) {
    openssl([...request, '-x509', '-days', days, '-out', certPath, ...(extensions ? ['-addext', extensions] : [])])
  } else {
    const issuer = certificate('authority')
    fs.writeFileSync(extensionsPath, extensions ?? '')
    const signing = [
      'x509',
      '-req',
      '-CA',
      issuer.certPath,
      '-CAkey',
      issuer.keyPath,
      '-set_serial',
      '1',
      '-days',
      days,
    ]
    openssl([...signing, '-out', certPath, ...(extensions ? ['-extfile', extensionsPath] : [])], openssl(request))
  }
  return (made[kind] = { key: fs.readFileSync(keyPath), cert: fs.readFileSync(certPath), keyPath, certPath })
}

function pfx(kind, password) {
  const { keyPath, certPath } = certificate(kind)
  return openssl(['pkcs12', '-export', '-inkey', keyPath, '-in', certPath, '-passout', `pass:${password}`])
}

function openssl(args, input) {
  return execFileSync('openssl', args, { input, stdio: 'pipe' })
}

module.exports = { certificate, pfx, authority: () => certificate('authority').cert }
