/// <reference types="node" />
// request-rs, which replaces request. These types also stand in for @types/request.

import FormData = require('form-data')
import { Agent, AgentOptions, ClientRequest, ClientRequestArgs, IncomingMessage } from 'node:http'
import { AgentOptions as HttpsAgentOptions } from 'node:https'
import { LookupFunction, Socket } from 'node:net'
import { Readable } from 'node:stream'
import { ConnectionOptions, SecureContextOptions, SecureVersion } from 'node:tls'
import { Url as LegacyUrl } from 'node:url'
import * as tough from 'tough-cookie'
import * as features from './types/features'

declare namespace request {
  interface Requester<TRequest, TOptions, TUriUrlOptions, TCallback = RequestCallback> {
    /** Makes a call. With a callback, the body is gathered; the call that is returned also streams it. */
    (uri: string | URL, options?: TOptions, callback?: TCallback): TRequest
    /** Makes a call. With a callback, the body is gathered; the call that is returned also streams it. */
    (uri: string | URL, callback?: TCallback): TRequest
    /** Makes a call to the `uri` or `url` in the options. */
    (options: TUriUrlOptions & TOptions, callback?: TCallback): TRequest
  }

  type Verb = 'get' | 'head' | 'options' | 'post' | 'put' | 'patch' | 'del' | 'delete'

  interface RequestAPI<TRequest, TOptions extends CoreOptions, TUriUrlOptions>
    extends Requester<TRequest, TOptions, TUriUrlOptions>, Record<Verb, Requester<TRequest, TOptions, TUriUrlOptions>> {
    /** Returns a client whose calls start from these options. The options have a URL, so its calls need none. */
    defaults(options: RequiredUriUrl & TOptions): DefaultUriUrlRequestApi<TRequest, TOptions, OptionalUriUrl> & this
    /** Returns a client whose calls start from these options. A `requester` makes the calls in place of this client. */
    defaults(options: TOptions, requester?: (options: any, callback?: any) => unknown): this
    /** Returns a client with `forever: true` and these options. */
    forever(agentOptions?: AgentOptions | HttpsAgentOptions | null, options?: TOptions | null): this
    forever(agentOptions: any, options: any): this
    /** Returns a new cookie jar, over a tough-cookie store if one is given. Default store: memory. */
    jar(store?: any): Jar
    /** Parses the text of a Set-Cookie header. */
    cookie(text: string): Cookie | undefined
    /** Turns any of the forms of a call's arguments into one object of options. */
    initParams(uri: string, options?: TOptions, callback?: RequestCallback): RequiredUriUrl & TOptions
    initParams(options: string | (RequiredUriUrl & TOptions), callback?: RequestCallback): RequiredUriUrl & TOptions
    /** Traces every call to standard error. Default: true if NODE_DEBUG names `request`. */
    debug: boolean
  }

  type DefaultUriUrlRequestApi<TRequest, TOptions extends CoreOptions, TUriUrlOptions> = {
    defaults(options: TOptions): DefaultUriUrlRequestApi<TRequest, TOptions, OptionalUriUrl>
    (callback?: RequestCallback): TRequest
  } & Record<Verb, (callback?: RequestCallback) => TRequest> &
    RequestAPI<TRequest, TOptions, TUriUrlOptions>

  interface CoreOptions extends features.AddedOptions {
    /** A URL that is put before `uri`. `uri` must then be a path. Default: none. */
    baseUrl?: string | undefined
    /** Receives the call's outcome, with the whole body. It may also be given as the last argument. Default: none. */
    callback?: RequestCallback | undefined
    /** The HTTP method. Default: GET. */
    method?: string | undefined
    /** The request's headers. An array value is sent as repeated lines. Default: none. */
    headers?: Headers | undefined
    /** Fields to add to the URL's query. Default: none. */
    qs?: any
    /**
     * Options for writing the query and `form`. They go to qs, or to `node:querystring` with `useQuerystring`. Default:
     * the library's own.
     */
    qsStringifyOptions?: any
    /** Options for parsing the URL's own query before `qs` is added to it. Default: the library's own. */
    qsParseOptions?: any
    /** Writes an array as `a=1&a=2` in place of `a[0]=1&a[1]=2`. Default: false. */
    useQuerystring?: boolean | undefined
    /**
     * The request's body: a string, bytes, an array of those, a stream, a Blob, FormData or URLSearchParams. With
     * `json: true` it is any value that JSON can hold. Default: none.
     */
    body?: any
    /**
     * `true` sends `body` as JSON. Any other value is itself sent as the JSON body. Both parse the response as JSON.
     * Default: false.
     */
    json?: any
    /** Is passed to `JSON.parse` for the response's body. Default: none. */
    jsonReviver?: ((key: string, value: any) => any) | undefined
    /** Is passed to `JSON.stringify` for the request's body. Default: none. */
    jsonReplacer?: ((key: string, value: any) => any) | undefined
    /** Fields to send as an application/x-www-form-urlencoded body. Default: none. */
    form?: { [key: string]: any } | string | undefined
    /**
     * Fields to send as a multipart/form-data body. Each field is a value, `{value, options}`, or an array of those. A
     * list of `{key, value, options}` works too. Default: none.
     */
    formData?: { [key: string]: any } | undefined
    /** Parts to send as a multipart/related body. Default: none. */
    multipart?: RequestPart[] | Multipart | undefined
    /** Puts a line break before the first boundary of `multipart`. Default: false. */
    preambleCRLF?: boolean | undefined
    /** Puts a line break after the last boundary of `multipart`. Default: false. */
    postambleCRLF?: boolean | undefined
    /** An old name for a `body` that is a stream. Default: none. */
    requestBodyStream?: any
    /** Is called for each stream that the call is piped to, once that stream has the headers. Default: none. */
    pipefilter?: ((response: Response, destination: any) => void) | undefined
    /** A request in HAR 1.2 format. Its values override the matching options. Default: none. */
    har?: HttpArchiveRequest | undefined
    /** The Buffer encoding that turns the response's body into a string. `null` gives a Buffer. Default: UTF-8. */
    encoding?: string | null | undefined
    /**
     * Asks for a compressed response (gzip or deflate) and decodes it. It also decodes brotli and zstd if your own
     * Accept-Encoding asks for them. Default: false.
     */
    gzip?: boolean | undefined
    /** Asks for a response in brotli and decodes it. Default: false. */
    brotli?: boolean | undefined
    /** The names of headers that are never sent, even if another option adds them. Default: none. */
    blacklistHeaders?: string[] | undefined
    /** Basic, Bearer or Digest authentication. Default: none. */
    auth?: AuthOptions | undefined
    /** Signs each request with OAuth 1.0. Default: none. */
    oauth?: OAuthOptions | undefined
    /** Signs each request with AWS Signature, version 2 or 4. Default: none. */
    aws?: AWSOptions | undefined
    /** Signs each request with Hawk. Default: none. */
    hawk?: HawkOptions | undefined
    /** Signs each request with HTTP Signatures. Default: none. */
    httpSignature?: HttpSignatureOptions | undefined
    /**
     * A jar that stores cookies and sends them again. `true` uses one jar for the whole process. Default: no cookies
     * are kept.
     */
    jar?: CookieJar | tough.CookieJar | boolean | undefined
    /**
     * Follows redirects, except those of POST, PUT, PATCH and DELETE. A function decides each redirect. Its answer is a
     * boolean or another URL to go to, which it returns, resolves with, or passes to `done(error, answer)`. Default:
     * true.
     */
    followRedirect?: boolean | ((response: IncomingMessage, done?: any) => any) | undefined
    /** Keeps `Authorization` when a redirect leaves the origin. Default: false. */
    followAuthorizationHeader?: boolean | undefined
    /**
     * Follows the redirects of every method. The next request is a GET, except after 307 and 308, which keep the method
     * and the body. Default: false.
     */
    followAllRedirects?: boolean | undefined
    /** Keeps the method, but not the body, after a 301, 302 or 303. Default: false. */
    followOriginalHttpMethod?: boolean | undefined
    /** The most redirects to follow. One more fails with `ERR_TOO_MANY_REDIRECTS`. Default: 10. */
    maxRedirects?: number | undefined
    /** Adds no Referer header when following a redirect. Default: false. */
    removeRefererHeader?: boolean | undefined
    /**
     * Follows a redirect between http and https although `agent` cannot be used for the new URL. Without an `agent`,
     * such redirects are always followed. Default: false.
     */
    allowInsecureRedirect?: boolean | undefined
    /**
     * The URL of an http, https, socks5 or socks5h proxy, or `false` for none. Default: the variables HTTP_PROXY,
     * HTTPS_PROXY and NO_PROXY.
     */
    proxy?: any
    /** Reaches the server through the proxy by CONNECT. Default: true for https URLs. */
    tunnel?: boolean | undefined
    /**
     * The headers that are sent on the CONNECT as well as to the server. Default:
     * `Request.defaultProxyHeaderWhiteList`.
     */
    proxyHeaderWhiteList?: string[] | undefined
    /**
     * The headers that are sent on the CONNECT and not to the server. Proxy-Authorization is always one of them.
     * Default: no others.
     */
    proxyHeaderExclusiveList?: string[] | undefined
    /**
     * The certificates to trust, in place of those that Node trusts. Give their contents, not a path. Default: Node's.
     */
    ca?: SecureContextOptions['ca'] | undefined
    /** Certificates to trust in addition to `ca`, or to those that Node trusts. Default: none. */
    extraCA?: SecureContextOptions['ca'] | undefined
    /** The client certificate, in PEM or DER. Default: none. */
    cert?: SecureContextOptions['cert'] | undefined
    /** The private key of `cert`. Default: none. */
    key?: SecureContextOptions['key'] | undefined
    /** The passphrase of `key` or `pfx`. Default: none. */
    passphrase?: string | undefined
    /** A client certificate with its private key, in PKCS #12. Default: none. */
    pfx?: SecureContextOptions['pfx'] | undefined
    /** The TLS cipher suites to offer, in OpenSSL's format. Default: Node's. */
    ciphers?: string | undefined
    /**
     * The name of an OpenSSL method, such as `'TLSv1_2_method'`. Prefer `minVersion` and `maxVersion`. Default: none.
     */
    secureProtocol?: string | undefined
    /** A mask of the `SSL_OP_*` flags in `crypto.constants`. Default: none. */
    secureOptions?: number | undefined
    /** The name to send by SNI and to check the certificate against. Default: the host that is called. */
    servername?: string | undefined
    /**
     * Replaces the check of the certificate's name. It returns an Error to refuse the certificate. Default:
     * `tls.checkServerIdentity`.
     */
    checkServerIdentity?: ConnectionOptions['checkServerIdentity'] | undefined
    /** `false` accepts any certificate. Default: true. */
    strictSSL?: boolean | undefined
    /** `false` accepts any certificate, as `strictSSL: false` does. Default: true. */
    rejectUnauthorized?: boolean | undefined
    /** The oldest TLS version to allow. Default: `tls.DEFAULT_MIN_VERSION`, which is `'TLSv1.2'`. */
    minVersion?: TlsVersion | undefined
    /** The newest TLS version to allow. Default: `tls.DEFAULT_MAX_VERSION`, which is `'TLSv1.3'`. */
    maxVersion?: TlsVersion | undefined
    /** Certificate revocation lists, in PEM. Default: none. */
    crl?: SecureContextOptions['crl'] | undefined
    /** The curves for key agreement, separated by colons. Default: Node's. */
    ecdhCurve?: string | undefined
    /** The signature algorithms to offer, separated by colons. Default: Node's. */
    sigalgs?: string | undefined
    /** The smallest Diffie-Hellman parameter to accept, in bits. Default: 1024. */
    minDHSize?: number | undefined
    /** A context from `tls.createSecureContext`, in place of the options that would make one. Default: none. */
    secureContext?: ConnectionOptions['secureContext'] | undefined
    /** A TLS session to resume. Default: none. */
    session?: Buffer | undefined
    /** The protocols to offer by ALPN. To use HTTP/2, set `http2` instead. Default: none. */
    ALPNProtocols?: ConnectionOptions['ALPNProtocols'] | undefined
    /** Supplies the identity and the key for TLS-PSK. Default: none. */
    pskCallback?: ConnectionOptions['pskCallback'] | undefined
    /** The OpenSSL engine that supplies the client certificate. Default: none. */
    clientCertEngine?: string | undefined
    /** The OpenSSL engine that holds the private key. Default: none. */
    privateKeyEngine?: string | undefined
    /** The name of the private key in `privateKeyEngine`. Default: none. */
    privateKeyIdentifier?: string | undefined
    /** Trusts an intermediate certificate in `ca` as if it were a root. Default: false. */
    allowPartialTrustChain?: boolean | undefined
    /** An `http.Agent` that makes the connections. The call then goes by Node's transport. Default: none. */
    agent?: Agent | false | undefined
    /** An agent for each protocol, or the class and options with which to make it. Default: none. */
    agents?: Partial<Record<'http' | 'https', Agent | Pick<CoreOptions, 'agentClass' | 'agentOptions'>>> | undefined
    /** The class of the agent to make. The call then goes by Node's transport. Default: none. */
    agentClass?: any
    /** Options for the connections, as `https.Agent` takes them. They may include TLS options. Default: none. */
    agentOptions?: AgentOptions | HttpsAgentOptions | undefined
    /** Resolves host names in place of `dns.lookup`. Default: none. */
    lookup?: LookupFunction | undefined
    /** Keeps an idle connection for as long as the server does. Default: false, which keeps it for 5 seconds. */
    forever?: any
    /**
     * Calls that share this object share its limit of `maxSockets` connections per origin. `false` closes each
     * connection after use. Default: one pool without a limit.
     */
    pool?: PoolOptions | undefined
    /** The local IP address to connect from. Default: the system's choice. */
    localAddress?: string | undefined
    /** The local port to connect from. Default: the system's choice. */
    localPort?: number | undefined
    /** Uses only IPv4 or only IPv6. Default: both. */
    family?: 4 | 6 | undefined
    /** Flags for `dns.lookup`, such as `dns.ADDRCONFIG`. Default: Node's. */
    hints?: number | undefined
    /** Tries IPv6 and IPv4 addresses in turn, as in `node:net`. Default: Node's setting. */
    autoSelectFamily?: boolean | undefined
    /** Makes the socket, as in `node:http`. Default: none. */
    createConnection?: ClientRequestArgs['createConnection'] | undefined
    /** Modules to use in place of `node:http` and `node:https`. Default: none. */
    httpModules?: Partial<Record<'http:' | 'https:', object>> | undefined
    /** A Unix socket or a named pipe to connect to, in place of the URL's host. Default: none. */
    socketPath?: string | undefined
    /** The most bytes of response headers. Default: Node's `--max-http-header-size`, which is 16,384. */
    maxHeaderSize?: number | undefined
    /** Accepts malformed response headers, by Node's lenient parser. Default: false. */
    insecureHTTPParser?: boolean | undefined
    /** Joins repeated response headers of which Node would keep only the first. Default: false. */
    joinDuplicateHeaders?: boolean | undefined
    /**
     * The milliseconds allowed for connecting, and then for each silence of the server. To limit the whole call, use
     * `deadline`. Default: no limit.
     */
    timeout?: number | undefined
    /** Measures the call, and puts the times in `response.timings` and `response.timingPhases`. Default: false. */
    time?: boolean | undefined
    /** From postman-request. `'http2'` and `'auto'` mean `http2: true`. Default: `'http1'`. */
    protocolVersion?: 'http1' | 'http2' | 'auto' | undefined
    /**
     * From postman-request, for the root export only. Sends a URL object and each Location as written. Spaces, control
     * characters and text that is not ASCII are still percent-encoded. Default: false.
     */
    disableUrlEncoding?: boolean | undefined
    /**
     * From postman-request, for the root export only. Parses the URL and resolves each Location. Default: the built-in
     * rules.
     */
    urlParser?: UrlParser | undefined
    /**
     * From postman-request, for the root export only. Turns on `time`, and adds addresses and TLS details to the history
     * in `call._debug`. Default: false.
     */
    verbose?: boolean | undefined
    /**
     * From postman-request, for the root export only. The Buffer encoding in which `response.statusMessage` is read.
     * Default: latin1.
     */
    statusMessageEncoding?: string | undefined
    /**
     * From postman-request, for the root export only. Keeps your own Content-Type beside `form` or `formData`.
     * Default: false.
     */
    allowContentTypeOverride?: boolean | undefined
    /**
     * From postman-request, for the root export only. `false` sends no Host header unless `headers` has one.
     * Default: true.
     */
    setHost?: boolean | undefined
    /** Has no effect. In request too, it matters only in a browser. */
    withCredentials?: boolean | undefined
    /** A host to connect to in place of the URL's. The Host header still comes from the URL. Default: none. */
    hostname?: string | undefined
    /** Has no effect. As in request, the URL decides the host. */
    host?: string | undefined
    /** Has no effect. As in request, the URL decides the port. */
    port?: number | undefined
  }

  interface UriOptions {
    /** The URL to call. `http://unix:/path.sock:/resource` names a Unix socket. */
    uri: string | Url
  }
  interface UrlOptions {
    /** The URL to call. This is another name for `uri`. */
    url: string | Url
  }
  type TlsVersion = SecureVersion | (string & {})
  type RequiredUriUrl = UriOptions | UrlOptions
  type OptionalUriUrl = RequiredUriUrl | {}
  type OptionsWithUri = UriOptions & CoreOptions
  type OptionsWithUrl = UrlOptions & CoreOptions
  type Options = OptionsWithUri | OptionsWithUrl
  type Url = LegacyUrl | (URL & Partial<Record<Exclude<keyof LegacyUrl, keyof URL>, null>>)
  type PoolOptions = false | ExtraPoolOptions | (Record<string, Agent> & ExtraPoolOptions) | Record<string, Agent>
  /** Is called once. After a failure, `error` is a `CallFailure` and the other arguments are undefined. */
  type RequestCallback = (error: any, response: Response, body: any) => void
  type MultipartBody = string | Buffer | ArrayBuffer | Uint8Array
  type Cookie = tough.Cookie
  type RequestResponse = Response
  type ResponseRequest = Request

  interface UrlParser {
    /** Turns a URL's text into an object with the fields of Node's legacy Url. */
    parse(url: string): object
    /** Resolves a redirect's Location against the URL that was called. */
    resolve(base: string, relative: string): string
  }

  /** One request and its response, in postman-request's history of a call. */
  interface HopRecord {
    /** What was sent. */
    request: { method: string; href: string; headers: HeaderLine[]; httpVersion: string; proxy?: { href: string } }
    /** What came back, once its headers have arrived. */
    response?: { statusCode: number; headers: HeaderLine[]; httpVersion: string; downloadedBytes?: number }
    /** With `time`: when the hop began, in milliseconds since 1970. */
    timingStart?: number
    /** With `time`: when each step happened, in milliseconds since the hop began. */
    timings?: Record<'socket' | 'lookup' | 'connect' | 'response', number> & { end?: number }
    /** With `verbose`: the connection's addresses and TLS details. */
    session?: { id: string; reused: boolean; data: { addresses: Record<'local' | 'remote', any>; tls?: any } }
  }
  type HeaderLine = { key: string; value: string }

  interface ExtraPoolOptions {
    /** The most connections at once to each origin. Default: no limit. */
    maxSockets?: number | undefined
  }

  interface Headers {
    [name: string]: any
  }

  interface RequestPart {
    /** The part's content: a string, bytes or a stream. */
    body: any
    /** Every other field is a header of the part. */
    [name: string]: any
  }

  interface Multipart {
    /** Sends the body in chunks, without a Content-Length. Default: true if any part is a stream. */
    chunked?: boolean | undefined
    /** The parts, in order. */
    data?: RequestPart[] | undefined
  }

  interface NameValuePair {
    /** The name of the header, cookie or field. */
    name: string
    /** Its value. */
    value: string
  }

  interface PostData {
    /** The body's Content-Type. */
    mimeType?: string | undefined
    /** The body as it was recorded. */
    text?: string | undefined
    /** Says that `text` is in base64. */
    encoding?: 'base64' | undefined
    /** The fields of a form. They are used when there is no `text`. */
    params?: Array<Partial<NameValuePair> & Record<string, any>> | undefined
  }

  interface HttpArchiveRequest {
    /** The URL to call, with its query. */
    url?: string | undefined
    /** The HTTP method. */
    method?: string | undefined
    /** The request's headers. */
    headers?: NameValuePair[] | undefined
    /** The cookies to send, unless `headers` has a Cookie header. */
    cookies?: NameValuePair[] | undefined
    /** The fields of the query. They supply what `url` lacks. */
    queryString?: NameValuePair[] | undefined
    /** The recorded length of the body, in bytes. */
    bodySize?: number | undefined
    /** The request's body. */
    postData?: PostData | undefined
  }

  interface AuthOptions {
    /** The user name for Basic or Digest authentication. */
    user?: string | undefined
    /** Another name for `user`. */
    username?: string | undefined
    /** The password. */
    pass?: string | undefined
    /** Another name for `pass`. */
    password?: string | undefined
    /** `false` waits for the server's 401 challenge before sending the login. Digest needs that. Default: true. */
    sendImmediately?: boolean | undefined
    /** A Bearer token, or a function that returns one. */
    bearer?: string | (() => string) | undefined
  }

  interface OAuthOptions {
    /** The key that identifies the application. */
    consumer_key?: string | undefined
    /** The application's secret. */
    consumer_secret?: string | undefined
    /** The private key for RSA-SHA1, in PEM. */
    private_key?: string | Buffer | undefined
    /** The user's access token or request token. */
    token?: string | undefined
    /** The secret of `token`. */
    token_secret?: string | undefined
    /** The URL to which the server sends the user after authorisation. */
    callback?: string | undefined
    /** The code that the server gave for the user's authorisation. */
    verifier?: string | undefined
    /** The realm of the Authorization header. */
    realm?: string | undefined
    /** A value that is used once. Default: random. */
    nonce?: string | undefined
    /** The time of signing, in seconds since 1970. Default: now. */
    timestamp?: string | number | undefined
    /** The OAuth version. Default: `'1.0'`. */
    version?: string | undefined
    /** HMAC-SHA1, HMAC-SHA256, RSA-SHA1 or PLAINTEXT. Default: HMAC-SHA1. */
    signature_method?: string | undefined
    /** Where the OAuth parameters are sent. Default: `'header'`. */
    transport_method?: 'body' | 'header' | 'query' | undefined
    /** The hash of the body to sign, or `true` to compute it. Default: none. */
    body_hash?: true | string | undefined
  }

  interface AWSOptions {
    /** The access key ID. */
    key?: string | undefined
    /** The secret access key. */
    secret: string
    /** The session token of temporary credentials. */
    session?: string | undefined
    /** The signature version, 2 or 4. Default: 2. */
    sign_version?: number | string | undefined
    /** For version 2: the S3 bucket, if the URL's path does not name it. */
    bucket?: string | undefined
    /** For version 4: the service's name. Default: read from the host name. */
    service?: string | undefined
    /** For version 4: the region. Default: read from the host name. */
    region?: string | undefined
  }

  interface HawkOptions {
    /** `{id, key, algorithm}`. The algorithm is `'sha1'` or `'sha256'`. */
    credentials: any
    /** Data of the application's own to sign. */
    ext?: string | undefined
    /** The application's ID, for Oz. */
    app?: string | undefined
    /** The ID of the application that delegated access, for Oz. */
    dlg?: string | undefined
    /** A value that is used once. Default: random. */
    nonce?: string | undefined
    /** The time of signing, in seconds since 1970. Default: now. */
    timestamp?: number | undefined
    /** The milliseconds to add to this machine's clock. Default: 0. */
    localtimeOffsetMsec?: number | undefined
    /** The body, if its hash is to be signed. */
    payload?: string | Buffer | undefined
    /** The Content-Type that is hashed with `payload`. */
    contentType?: string | undefined
    /** A hash of the payload that you have computed, in place of `payload`. */
    hash?: string | undefined
  }

  interface HttpSignatureOptions {
    /** The name by which the server knows the key. */
    keyId: string
    /** A private key, or the shared secret for HMAC. */
    key: unknown
    /** The passphrase of an encrypted `key`. */
    passphrase?: string | undefined
    /** The algorithm, such as `'hmac-sha256'`. Default: chosen by the type of the private key. */
    algorithm?: string | undefined
    /** The names of the headers to sign. Default: `['date']`. */
    headers?: string[] | undefined
    /** The HTTP version in a signed `request-line`. Default: `'1.1'`. */
    httpVersion?: string | undefined
    /** The header that carries the signature. Default: Authorization. */
    authorizationHeaderName?: string | undefined
  }

  /** The methods of request's cookie jar. When the jar's store calls back late, each method returns a promise. */
  interface CookieJar {
    /** Stores a cookie as if `uri` had set it, and returns the cookie. */
    setCookie(cookie: Cookie | string, uri: string | Url, options?: SetCookieOptions): any
    /** Returns the value of the Cookie header for `uri`. */
    getCookieString(uri: string | Url): string
    /** Returns the cookies that would be sent to `uri`. */
    getCookies(uri: string | Url): Cookie[]
  }

  /** What `request.jar()` returns. It also has the methods of postman-request's jar, which are tough-cookie's. */
  interface Jar
    extends
      CookieJar,
      Omit<
        tough.CookieJar,
        keyof CookieJar | 'prefixSecurity' | '_importCookies' | '_importCookiesSync' | '_cloneSync'
      > {
    /** Stores a cookie as if `uri` had set it, and returns the cookie. */
    setCookie(cookie: Cookie | string, uri: string | Url, options?: SetCookieOptions, done?: Done<Cookie>): any
    setCookie(cookie: Cookie | string, uri: string | Url, done: Done<Cookie>): void
    /** Gives the value of the Cookie header for `uri`. */
    getCookieString(uri: string | Url, options: tough.GetCookiesOptions, done: Done<string>): void
    getCookieString(uri: string | Url, done: Done<string>): void
    getCookieString(uri: string | Url): string
    /** Gives the cookies that would be sent to `uri`. */
    getCookies(uri: string | Url, options: tough.GetCookiesOptions, done: Done<Cookie[]>): void
    getCookies(uri: string | Url, done: Done<Cookie[]>): void
    getCookies(uri: string | Url): Cookie[]
  }

  type SetCookieOptions = tough.SetCookieOptions & { secure?: boolean }
  type Done<T> = (error: Error | null, value: T) => void

  /** Reads and changes headers without regard to the case of their names. */
  interface Caseless {
    /** Returns the header's value. */
    get(name: string): any
    /** Returns the header's name as it is spelled, or false if there is no such header. */
    has(name: string): string | false
    /** Sets a header. With `clobber: false`, the value is appended to an existing one. */
    set(name: string, value: any, clobber?: boolean): string | false
    set(headers: Headers): void
    /** Changes the spelling of an existing header's name to this one. */
    swap(name: string): void
    /** Removes the header. */
    del(name: string): boolean
  }

  interface Progress {
    /** The bytes of body so far, as they travel: before decompression. */
    transferred: number
    /** The body's length in bytes, when it is known. */
    total: number | undefined
    /** The fraction that is done, from 0 to 1, when the total is known. */
    percent: number | undefined
  }

  interface RequestAsJSON {
    /** The URL that was called. */
    uri: LegacyUrl
    /** The HTTP method. */
    method: string
    /** The request's headers. */
    headers: Headers
  }

  interface ResponseAsJSON {
    /** The HTTP status. */
    statusCode: number
    /** The response's body, if it was gathered. */
    body: any
    /** The response's headers. */
    headers: Headers
    /** The request that it answered. */
    request: RequestAsJSON
  }

  interface Events {
    /** A request is about to be sent. A listener may still change its headers. */
    request: [request: ClientRequest]
    /** The request has a socket. */
    socket: [socket: Socket]
    /** The call is about to follow a redirect. */
    redirect: []
    /** The headers of the final response have arrived. */
    response: [response: Response]
    /** A chunk of the decoded body has arrived. */
    data: [chunk: Buffer | string]
    /** The call has succeeded. The body is given only if it was gathered. */
    complete: [response: Response, body?: any]
    /** The call has failed. */
    error: [error: CallFailure]
    /** A stream has been piped into the call. */
    pipe: [source: Readable]
    /** More of the request's body has been sent. */
    uploadProgress: [progress: Progress]
    /** More of the response's body has arrived. */
    downloadProgress: [progress: Progress]
  }

  /** A call. Read it as a stream to get the response's body, and write to it to send the request's body. */
  interface Request extends Readable, Omit<CoreOptions, keyof Readable | CallMember | PreparedOption> {
    /** The current URL, which changes with each redirect. */
    uri: LegacyUrl & { href: string; pathname: string }
    /** The current URL as text. */
    href: string
    /** The path and query of the current URL. */
    path: string
    /** The HTTP method, in upper case. */
    method: string
    /** The request's headers. They can be changed until the call is sent, in the next turn of the event loop. */
    headers: Headers
    /** The request's body, after `json` or `form` has encoded it. */
    body: any
    /** The call's agent. Reading it makes the call go by Node's transport. */
    agent: Agent | false
    /** The `pool` option. */
    pool: PoolOptions
    /** The `proxy` option. */
    proxy: any
    /** The `tunnel` option. */
    tunnel: boolean
    /** The `ca` option. */
    ca?: string | Buffer | string[] | Buffer[] | undefined
    /** The `cert` option. */
    cert?: Buffer | undefined
    /** The `key` option. */
    key?: Buffer | undefined
    /** The `har` option. */
    har?: any
    /** The function that receives the call's outcome. */
    callback?: ((error: any, response: any, body: any) => void) | undefined
    /** True if the caller chose the method. */
    explicitMethod?: true | undefined
    /** Whether the call adds the Host header itself. */
    setHost: boolean
    /** Whether the `time` option is on. */
    timing?: boolean | undefined
    /** The stream that is piped into the call. */
    src?: Readable | undefined
    /** The streams that the call is piped to. */
    dests: any[]
    /** The response, once its headers have arrived. */
    response?: Response | undefined
    /** The stream of the decoded body, once the response has arrived. */
    responseContent?: Readable | undefined
    /** Node's request object. On the native transport it is a stand-in with the same members. */
    req: ClientRequest
    /** The request's headers, by names of any case. */
    caseless: Caseless
    /** Whether more of the request's body may be written. */
    writable: boolean
    /** With `time`: when the call was sent, in milliseconds since 1970. */
    startTime?: number | undefined
    /** With `time`: when the call was sent, by `performance.now()`. */
    startTimeNow?: number | undefined
    /** With `time`: the milliseconds that the whole call took. */
    elapsedTime?: number | undefined
    /** With `time`: the same as `response.timings`. */
    timings?: Response['timings'] | undefined
    /** The history of hops, for a call of the root export that has an option which only postman-request knows. */
    _debug?: HopRecord[] | undefined
    /** Sets a request header, and returns the call. With `clobber: false`, the value is appended to an existing one. */
    setHeader(name: string, value: any, clobber?: boolean): any
    setHeader(headers: Headers): this
    /** Returns the value of a request header. */
    getHeader(name: string): any
    /** Returns the header's name as it is spelled, or false if the request has no such header. */
    hasHeader(name: string): string | false
    /** Removes a request header. */
    removeHeader(name: string): boolean
    /** Adds fields to the query. With `clobber`, they replace the query. */
    qs(values: object, clobber?: boolean): this
    /** Without an argument, returns a multipart form to append fields to. With one, sets the `form` option. */
    form(): FormData
    form(form: any): this
    /** Sets the `json` option. */
    json(value: any): this
    /** Sets the `multipart` option. */
    multipart(parts: RequestPart[] | Multipart): this
    /** Sets the `auth` option. */
    auth(user: string | null, pass?: string | null, sendImmediately?: boolean, bearer?: AuthOptions['bearer']): this
    /** Sets the `oauth` option. */
    oauth(options: OAuthOptions): this
    /** Sets the `aws` option. */
    aws(options: AWSOptions, now?: boolean): this
    /** Sets the `hawk` option. */
    hawk(options: HawkOptions): this
    /** Sets the `httpSignature` option. */
    httpSignature(options: HttpSignatureOptions): this
    /** Sets the `jar` option. */
    jar(jar: CookieJar | boolean): this
    /** Writes a line to the trace, if tracing is on. */
    debug(...parts: any[]): void
    /** Gives the response's status and headers to a stream that the call is piped to. */
    pipeDest(destination: any): void
    /** Starts sending the request. A call does this by itself. */
    start(): void
    /** Stops the call. The callback is not called and a promise does not settle; to get an error, use `signal`. */
    abort(): void
    /** Returns the URL, the method and the headers. */
    toJSON(): RequestAsJSON

    /** Sends a part of the request's body. Returns false when the writer should wait for `drain`. */
    write(chunk: Uint8Array | string, done?: (error?: any) => void): boolean
    write(chunk: string, encoding?: string, done?: (error?: any) => void): boolean
    /** Ends the request's body. */
    end(done?: () => void): this
    end(chunk: Uint8Array | string, done?: () => void): this
    end(chunk: string, encoding?: string, done?: () => void): this

    /** Adds a listener for an event of the call. */
    on<E extends keyof Events>(event: E, listener: (...args: Events[E]) => void): this
    on(event: string | symbol, listener: (...args: any[]) => void): this
    /** Adds a listener that runs at most once. */
    once<E extends keyof Events>(event: E, listener: (...args: Events[E]) => void): this
    once(event: string | symbol, listener: (...args: any[]) => void): this
  }

  type PreparedOption = 'body' | 'agent' | 'pool' | 'proxy' | 'tunnel' | 'ca' | 'cert' | 'key' | 'har' | 'callback'
  type CallMember =
    'qs' | 'form' | 'json' | 'multipart' | 'auth' | 'oauth' | 'aws' | 'hawk' | 'httpSignature' | 'jar' | 'debug'

  interface Response extends IncomingMessage, features.AddedFields {
    /** The HTTP status, such as 200. */
    statusCode: number
    /** The reason phrase, such as OK. */
    statusMessage: string
    /** The call that received this response. */
    request: Request
    /**
     * The whole body, when the call has a callback or a promise. It is a string, a Buffer with `encoding: null`, or the
     * parsed value with `json`.
     */
    body: any
    /** The response's headers, by names of any case. */
    caseless: Caseless
    /** Returns the status, the headers, the body and the request. */
    toJSON(): ResponseAsJSON
    /** With `time`: when the call was sent, in milliseconds since 1970. */
    timingStart?: number | undefined
    /** With `time`: when the response began, in milliseconds since 1970. */
    responseStartTime?: number | undefined
    /** With `time`: the milliseconds that the whole call took. */
    elapsedTime?: number | undefined
    /** With `time`: when each step of the last request happened, in milliseconds since that request began. */
    timings?: Record<'socket' | 'lookup' | 'connect' | 'response' | 'end', number> | undefined
    /** With `time`: the milliseconds that each phase of the last request took. */
    timingPhases?: Record<'wait' | 'dns' | 'tcp' | 'firstByte' | 'download' | 'total', number> | undefined
  }

  type CallFailure = features.CallFailure
  type RetryNotice = features.RetryNotice
  type Restrictions = features.Restrictions
  type RetryOptions = features.RetryOptions
  type CacheOptions = features.CacheOptions
  type PaddingOptions = features.PaddingOptions
  type MemoryCache = features.MemoryCache
  type DiskCache = features.DiskCache
  type RedisCache = features.RedisCache

  interface RequestClass {
    new (options: Options): Request
    prototype: Request
    /** Traces every call to standard error. It is the same setting as `request.debug`. */
    debug: boolean
    /** The default of the option `proxyHeaderWhiteList`. */
    readonly defaultProxyHeaderWhiteList: string[]
    /** The headers that are always sent on the CONNECT alone. */
    readonly defaultProxyHeaderExclusiveList: string[]
  }

  interface Stores {
    /** A cache store in the memory of this process. */
    MemoryCache: typeof features.MemoryCache
    /** A cache store in a directory. */
    DiskCache: typeof features.DiskCache
    /** A cache store in Redis. */
    RedisCache: typeof features.RedisCache
  }
}

/** Makes an HTTP call, as the package request does. */
declare const request: request.RequestAPI<request.Request, request.CoreOptions, request.RequiredUriUrl> &
  request.Stores & {
    /** The class of a call. */
    Request: request.RequestClass
    /** The same client with promises: `request-rs/promise`. */
    promise: typeof import('./types/promise')
    /** The same client with the guard always on: `request-rs/safe`. */
    safe: typeof import('./types/safe')
    /** Returns whether the text is a public IP address, in any spelling. A host name gives false. */
    isPublicAddress(text: string): boolean
  }

export = request
