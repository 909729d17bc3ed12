'use strict'
// One row for each option. Every list of options that the code needs is derived from this table.
// __test__/options/table.test.js walks it, and docs/architecture.md has the recipe for a new row.

const { isIP } = require('net')
const { native } = require('../engine/native')
const { type, oneOf, either, flag, text, callable, object, fields, amount, count, texts, numeric } = require('./types')

/**
 * @typedef {object} Row
 * @property {import('./types').Type} [type] What a truthy value must be. As in request, a falsy one counts as none.
 * @property {Record<string, import('./types').Type>} [keys] All that its form as an object may hold.
 * @property {'warn' | 'warnUnlessGuarded' | 'warnBesideAgent' | 'foreign'} [badValue] A bad value fails the call, unless
 *   this says otherwise. `foreign` marks a name that request does not know: a caller may have another use for it.
 * @property {'inherited' | 'list' | 'pairs'} [alsoTakes] A further form that request took, which check.js converts.
 * @property {'live' | 'switch'} [merge] Objects merge field by field with a default. A `live` one is never merged or
 *   copied, as it has an identity. For a `switch`, `true` keeps the default's settings.
 * @property {import('../util/copy').Reading} [copy] What a copy of the value must hold.
 * @property {'made' | 'used'} [read] An option is fixed in the settings when the call is sent. One that is read when the
 *   call is `made` goes into its URL, headers or body. One that is read when it is `used` stays a field of the call.
 * @property {string} [field] The field of the call that holds it, if that has another name.
 * @property {true} [inPlan] The plan has a field of this name, which gets its value. See plan/features.js for one with `keys`.
 * @property {true} [protects] A misspelling of its name gets a warning.
 * @property {true} [isLimit] NaN is a sum that went wrong, and no way to say "none".
 * @property {'request' | 'route' | 'tls' | 'connector' | 'dial'} [identifies] It tells the server who is calling. All
 *   kinds but `request` belong to the connection. The engine sees a `request` and a `route`; caller.js digests the rest.
 * @property {true} [keepsValue] It changes how a call is made or watched, and never what the call gives.
 * @property {'always' | 'dials' | 'tls' | 'sometimes'} [node] It needs Node's transport: always, because it opens
 *   connections itself, for TLS connections, or for the values that plan/node-causes.js picks.
 * @property {true} [isMethod] A call has a method of this name, so options that were copied from a call hold a function.
 * @property {'everywhere' | 'root' | 'ignored'} [postman] It comes from postman-request, and a call of the root export that
 *   has it gets lib/adapters/postman.js. It works at every entry point, only through that adapter, or not at all.
 */

const check = either(callable, oneOf(false))
const store = either(
  oneOf(true),
  type(
    'a store',
    ['object', 'function'],
    (value) => typeof (value?.adapter ?? value?.get) === 'function' || Boolean(value?.nativeStore),
  ),
)
const encoding = type('null or an encoding that Buffer knows; for others see options.charset', ['string'], Buffer.isEncoding) // prettier-ignore
const isPem = (/** @type {unknown} */ value) =>
  [value].flat().every((item) => text.is(item) || ArrayBuffer.isView(item))
const isSignal = (/** @type {any} */ value) => typeof value.addEventListener === 'function' && 'aborted' in value
const resolver = either(oneOf('system', 'hickory'), type('{servers}', ['object'], (value) => value.servers !== undefined)) // prettier-ignore
const servers = type('an array of at least one string', ['object'], (value) => texts.is(value) && value.length > 0)
const isPort = (/** @type {number} */ value) => Number.isInteger(value) && value >= 1 && value <= 65535
const ports = type('an array of port numbers', ['object'], (value) => Array.isArray(value) && value.every(isPort))

/** @type {(names?: string) => import('../util/copy').Reading} Values go out as text. Only an sshpk key has `parts`. */
const asText = (names) => ({ instances: 'text', names: names?.split(' '), isLive: (value) => 'parts' in value })
const URL_PARTS = asText('href protocol auth host hostname port path pathname search hash isUnix')
const HAR_PARTS = 'log entries request url method queryString headers cookies postData bodySize mimeType text encoding'
const HAWK_PARTS =
  'credentials id key algorithm timestamp nonce ext app dlg hash contentType payload localtimeOffsetMsec'

/** @type {Row} */
const BODY = { read: 'made', isMethod: true, copy: { instances: 'fields' } }
/** @type {Row} */
const LOGIN = { type: fields, read: 'made', isMethod: true, identifies: 'request' }
/** @type {Row} */
const HEADER_NAMES = { type: either(text, texts), badValue: 'warn', alsoTakes: 'list' }
/** @type {Row} */
const CONNECTOR = { merge: 'live', identifies: 'connector', node: 'dials' }
/** @type {Row} */
const NODE_TLS = { identifies: 'tls', node: 'tls' }
/** @type {(names: string, row: Row) => Record<string, Row>} */
const each = (names, row) => Object.fromEntries(names.split(' ').map((name) => [name, row]))

// prettier-ignore
/** @type {Record<string, Row>} */
const ROWS = {
  // The request.
  ...each('uri url baseUrl', { read: 'made', copy: URL_PARTS }),
  method: { type: text, read: 'made' },
  headers: { type: fields, badValue: 'warn', alsoTakes: 'pairs', read: 'made', copy: asText(), identifies: 'request' },
  qs: { ...BODY, type: fields, badValue: 'warn' },
  form: BODY,
  json: { ...BODY, copy: { instances: 'json' } },
  body: { read: 'made', copy: { instances: 'json' } },
  formData: { type: fields, badValue: 'warn', read: 'made', copy: { instances: 'fields', names: ['key', 'value', 'options', 'filename', 'filepath', 'contentType', 'knownLength', 'header'] } },
  multipart: { ...BODY, copy: { instances: 'fields', names: ['chunked', 'data', 'body'] } },
  har: { type: fields, read: 'made', copy: asText(`${HAR_PARTS} params name value fileName contentType`) },
  ...each('useQuerystring qsParseOptions qsStringifyOptions jsonReplacer preambleCRLF postambleCRLF', { read: 'used' }),
  requestBodyStream: { read: 'used', merge: 'live' },

  // Logins and cookies.
  auth: { ...LOGIN, copy: asText('user username pass password bearer sendImmediately') },
  oauth: { ...LOGIN, badValue: 'warn', copy: asText() },
  hawk: { ...LOGIN, badValue: 'warn', copy: asText(HAWK_PARTS) },
  aws: { ...LOGIN, copy: asText('key secret session bucket service region sign_version') },
  httpSignature: { ...LOGIN, copy: asText('keyId key passphrase algorithm headers httpVersion authorizationHeaderName') },
  jar: { read: 'made', merge: 'live', isMethod: true, identifies: 'request' },

  // The response, and how the call ends.
  callback: { type: callable, read: 'made', keepsValue: true },
  ...each('simple resolveWithFullResponse resolveWithStream transform transform2xxOnly debug', { read: 'made' }),
  encoding: { type: encoding, read: 'used' },
  ...each('jsonReviver pipefilter', { read: 'used' }),
  gzip: { inPlan: true },
  brotli: { inPlan: true, postman: 'everywhere' },
  time: { field: 'timing', inPlan: true },
  charset: { type: type("'auto' or the label of an encoding", ['string'], (label) => native.isCharset(label)), badValue: 'foreign', inPlan: true },
  timeout: { type: numeric, badValue: 'warnUnlessGuarded', isLimit: true, keepsValue: true },
  deadline: { type: amount, protects: true, isLimit: true, keepsValue: true },
  signal: { type: type('an AbortSignal', ['object'], isSignal), merge: 'live', keepsValue: true },
  maxHeaderSize: { type: count, isLimit: true },
  maxResponseSize: { type: amount, protects: true, isLimit: true },
  integrity: { type: text, inPlan: true, protects: true, isLimit: true },

  // Redirects.
  ...each('followRedirect followAllRedirects followOriginalHttpMethod', {}),
  followAuthorizationHeader: { postman: 'everywhere' },
  ...each('removeRefererHeader allowInsecureRedirect', {}),
  maxRedirects: { type: numeric, badValue: 'warnUnlessGuarded', isLimit: true },

  // The stages that request lacks.
  restrictions: {
    type: either(flag, object), inPlan: true, merge: 'switch', protects: true, isLimit: true,
    keys: {
      checkUri: check, checkAddress: check, allow: texts, deny: texts, only: texts, ports, maxSize: amount,
      networkLimit: amount, encodedLimit: amount, decodedLimit: amount, truncate: flag, trustProxy: flag,
    },
  },
  retry: {
    type: either(flag, count, object), inPlan: true, badValue: 'foreign', merge: 'switch',
    keys: { attempts: count, delay: either(amount, callable), errorFilter: callable, onRetry: callable, methods: texts, maxRetryAfter: amount, resume: flag },
  },
  cache: {
    type: either(flag, object), badValue: 'foreign', merge: 'switch', copy: { isLive: store.is },
    keys: { store, shared: flag, mode: oneOf('default', 'no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached'), ttl: amount, maxEntrySize: amount, trustPatches: flag },
  },
  padding: {
    type: either(flag, object), inPlan: true, merge: 'switch', protects: true, isLimit: true,
    keys: { rng: callable, required: flag, concurrency: count, minSegment: count },
  },

  // The connection.
  transport: { type: oneOf('auto', 'native', 'node'), badValue: 'foreign' },
  http2: { type: flag, badValue: 'foreign' },
  protocolVersion: { type: oneOf('http1', 'http2', 'auto'), badValue: 'warn', postman: 'everywhere' },
  forever: { keepsValue: true },
  pool: { merge: 'live', keepsValue: true },
  proxy: { type: either(text, object), copy: URL_PARTS, identifies: 'route' },
  tunnel: {},
  ...each('proxyHeaderWhiteList proxyHeaderExclusiveList', HEADER_NAMES),
  blacklistHeaders: { ...HEADER_NAMES, inPlan: true, node: 'sometimes', postman: 'everywhere' },
  dns: { type: resolver, keys: { servers }, badValue: 'foreign', identifies: 'route' },
  localAddress: { type: type('an IP address', ['string'], (value) => isIP(value) !== 0), identifies: 'route' },
  family: { type: oneOf(4, 6, '4', '6', 'IPv4', 'IPv6'), identifies: 'route' },
  socketPath: { type: text, identifies: 'route' },
  agent: { ...CONNECTOR, field: '_agent' },
  agents: { type: object, badValue: 'warn', copy: { names: ['http', 'https'], isLive: (value) => 'addRequest' in value }, identifies: 'dial', node: 'sometimes', postman: 'everywhere' },
  agentClass: { ...CONNECTOR, type: callable, badValue: 'warnBesideAgent' },
  ...each('lookup createConnection httpModules', CONNECTOR),
  hostname: { identifies: 'connector', node: 'sometimes' },
  agentOptions: { type: fields, badValue: 'warn', alsoTakes: 'inherited', node: 'sometimes' },
  ...each('insecureHTTPParser joinDuplicateHeaders hints autoSelectFamily', { node: 'always' }),
  localPort: { node: 'always', identifies: 'dial' },

  // TLS. These count inside `agentOptions` too.
  strictSSL: {},
  ...each('ca cert key passphrase rejectUnauthorized', { identifies: 'tls' }),
  extraCA: { type: type('certificates in PEM', ['string', 'object'], isPem), badValue: 'warn', identifies: 'tls', postman: 'everywhere' },
  ...each('minVersion secureProtocol secureOptions', { identifies: 'tls', node: 'sometimes' }),
  ...each('pfx ciphers checkServerIdentity servername maxVersion crl ecdhCurve sigalgs minDHSize session', NODE_TLS),
  ...each('ALPNProtocols pskCallback clientCertEngine privateKeyEngine privateKeyIdentifier allowPartialTrustChain', NODE_TLS),
  secureContext: { ...NODE_TLS, merge: 'live' },

  // Those that only postman-request has.
  ...each('allowContentTypeOverride disableUrlEncoding verbose', { read: 'made', postman: 'root' }),
  statusMessageEncoding: { type: type('an encoding that Buffer knows', ['string'], Buffer.isEncoding), badValue: 'warn', read: 'made', postman: 'root' },
  urlParser: { type: type('{parse, resolve}', ['object'], ({ parse, resolve }) => [parse, resolve].every(callable.is)), badValue: 'warn', merge: 'live', read: 'made', postman: 'root' },
  ...each('agentIdleTimeout bindOn bindOnce sslKeyLogFile', { read: 'made', postman: 'ignored' }),
}

/**
 * What each of the `agentOptions` is to the engine, apart from those of TLS. Any other needs Node's transport.
 * One that `dials` chooses where a connection goes, and a `source` where it comes from, out of the engine's sight.
 * @type {Record<string, 'native' | 'dials' | 'source' | { nativeValue: unknown } | undefined>}
 */
// prettier-ignore
const AGENT_OPTIONS = {
  keepAlive: 'native', keepAliveMsecs: 'native', maxSockets: 'native', maxFreeSockets: 'native', timeout: 'native',
  family: 'native', localAddress: 'native', socketPath: 'native',
  scheduling: { nativeValue: 'lifo' }, noDelay: { nativeValue: true }, maxTotalSockets: { nativeValue: Infinity },
  lookup: 'dials', createConnection: 'source', host: 'dials', hostname: 'dials', port: 'dials', path: 'dials',
  socket: 'dials', fd: 'dials', proxyEnv: 'dials', localPort: 'source',
}

/** @type {Map<string, Row>} */
const OPTIONS = new Map(
  Object.entries(ROWS).map(([name, row]) => [
    name,
    row.keys ? { ...row, copy: { ...row.copy, names: Object.keys(row.keys) } } : row,
  ]),
)

/** @param {(row: Row) => unknown} test */
const namesWhere = (test) => [...OPTIONS].filter(([, row]) => test(row)).map(([name]) => name)

module.exports = { OPTIONS, AGENT_OPTIONS, namesWhere, isStore: store.is }
