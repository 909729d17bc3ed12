/// <reference types="node" />

import FormData = require('form-data')
import { Agent, AgentOptions, ClientRequest, IncomingMessage } from 'node:http'
import { AgentOptions as HttpsAgentOptions } from 'node:https'
import { LookupFunction, Socket } from 'node:net'
import { Readable } from 'node:stream'
import { ConnectionOptions, SecureContextOptions } from 'node:tls'
import { Url as LegacyUrl } from 'node:url'
import * as tough from 'tough-cookie'
import * as features from './types/features'

declare namespace request {
  interface Requester<TRequest, TOptions, TUriUrlOptions, TCallback = RequestCallback> {
    (uri: string | URL, options?: TOptions, callback?: TCallback): TRequest
    (uri: string | URL, callback?: TCallback): TRequest
    (options: TUriUrlOptions & TOptions, callback?: TCallback): TRequest
  }

  type Verb = 'get' | 'head' | 'options' | 'post' | 'put' | 'patch' | 'del' | 'delete'

  interface RequestAPI<TRequest, TOptions extends CoreOptions, TUriUrlOptions>
    extends Requester<TRequest, TOptions, TUriUrlOptions>, Record<Verb, Requester<TRequest, TOptions, TUriUrlOptions>> {
    /** A client whose calls start from these options. With a URL among them, its calls need none. */
    defaults(options: RequiredUriUrl & TOptions): DefaultUriUrlRequestApi<TRequest, TOptions, OptionalUriUrl> & this
    defaults(options: TOptions, requester?: (options: any, callback?: any) => unknown): this
    /** `defaults` with `forever: true`. */
    forever(agentOptions?: AgentOptions | HttpsAgentOptions | null, options?: TOptions | null): this
    forever(agentOptions: any, options: any): this
    jar(store?: any): CookieJar
    cookie(text: string): Cookie | undefined
    /** Reads any of the argument forms into one object. */
    initParams(uri: string, options?: TOptions, callback?: RequestCallback): RequiredUriUrl & TOptions
    initParams(options: string | (RequiredUriUrl & TOptions), callback?: RequestCallback): RequiredUriUrl & TOptions
    /** Traces every call to standard error. Default: whether NODE_DEBUG names `request`. */
    debug: boolean
  }

  type DefaultUriUrlRequestApi<TRequest, TOptions extends CoreOptions, TUriUrlOptions> = {
    defaults(options: TOptions): DefaultUriUrlRequestApi<TRequest, TOptions, OptionalUriUrl>
    (callback?: RequestCallback): TRequest
  } & Record<Verb, (callback?: RequestCallback) => TRequest> &
    RequestAPI<TRequest, TOptions, TUriUrlOptions>

  interface CoreOptions extends features.AddedOptions {
    /** Put before `uri`, which must then be a path. */
    baseUrl?: string | undefined
    /** Makes the call gather the body, and receives the outcome. */
    callback?: RequestCallback | undefined
    /** Default: GET. */
    method?: string | undefined
    headers?: Headers | undefined
    /** Added to the URL's query. */
    qs?: any
    /** For qs, or for `node:querystring` with `useQuerystring`. */
    qsStringifyOptions?: any
    qsParseOptions?: any
    /** Writes arrays as `a=1&a=2`, and not `a[0]=1&a[1]=2`. Default: false. */
    useQuerystring?: boolean | undefined
    /** A string, bytes, an array of those, or a stream. With `json: true`, any value. */
    body?: any
    /** `true` sends `body` as JSON and parses the response. Any other value is itself the body. */
    json?: any
    jsonReviver?: ((key: string, value: any) => any) | undefined
    jsonReplacer?: ((key: string, value: any) => any) | undefined
    /** An application/x-www-form-urlencoded body. */
    form?: { [key: string]: any } | string | undefined
    /** A multipart/form-data body. A field is a value, `{value, options}`, or an array of those. Or a list of `{key, value, options}`. */
    formData?: { [key: string]: any } | undefined
    /** A multipart/related body. */
    multipart?: RequestPart[] | Multipart | undefined
    /** A line break before the first boundary of `multipart`. Default: false. */
    preambleCRLF?: boolean | undefined
    /** A line break after its last. Default: false. */
    postambleCRLF?: boolean | undefined
    /** A HAR 1.2 request, which overrides the matching options. */
    har?: HttpArchiveRequest | undefined
    /** How the body becomes a string; null gives a Buffer. Default: UTF-8. */
    encoding?: string | null | undefined
    /** Asks for gzip and deflate, and decodes them; also brotli and zstd, if `Accept-Encoding` asks. Default: false. */
    gzip?: boolean | undefined
    /** Asks for brotli, and decodes it. Default: false. */
    brotli?: boolean | undefined
    /** Headers that are never sent, whatever adds them. */
    blacklistHeaders?: string[] | undefined
    auth?: AuthOptions | undefined
    oauth?: OAuthOptions | undefined
    aws?: AWSOptions | undefined
    hawk?: HawkOptions | undefined
    httpSignature?: HttpSignatureOptions | undefined
    /** `true` is one jar for the process. Default: no cookies. */
    jar?: CookieJar | tough.CookieJar | boolean | undefined
    /**
     * Follows redirects, except of POST, PUT, PATCH and DELETE. Default: true.
     * A function decides each: by a boolean or another URL, which it returns, promises, or gives to `done(error, answer)`.
     */
    followRedirect?: boolean | ((response: IncomingMessage, done?: any) => any) | undefined
    /** Keeps `Authorization` when a redirect leaves the origin. Default: false. */
    followAuthorizationHeader?: boolean | undefined
    /** Follows redirects of every method: as GET, or unchanged on 307 and 308. Default: false. */
    followAllRedirects?: boolean | undefined
    /** Keeps the method, though not the body, on 301, 302 and 303. Default: false. */
    followOriginalHttpMethod?: boolean | undefined
    /** Default: 10. */
    maxRedirects?: number | undefined
    /** Adds no Referer on a redirect. Default: false. */
    removeRefererHeader?: boolean | undefined
    /** Follows a redirect to the other protocol although that leaves `agent` behind. Default: false. */
    allowInsecureRedirect?: boolean | undefined
    /** An http, https or socks5 URL; false for none. Default: HTTP_PROXY, HTTPS_PROXY and NO_PROXY. */
    proxy?: any
    /** Whether to reach the server by CONNECT. Default: for https. */
    tunnel?: boolean | undefined
    /** The headers that a CONNECT repeats. Default: `Request.defaultProxyHeaderWhiteList`. */
    proxyHeaderWhiteList?: string[] | undefined
    /** The headers that go on the CONNECT alone, as Proxy-Authorization does. */
    proxyHeaderExclusiveList?: string[] | undefined
    /** The certificates to trust, in place of Node's. */
    ca?: SecureContextOptions['ca'] | undefined
    /** Certificates to trust as well. */
    extraCA?: SecureContextOptions['ca'] | undefined
    cert?: SecureContextOptions['cert'] | undefined
    key?: SecureContextOptions['key'] | undefined
    passphrase?: string | undefined
    pfx?: SecureContextOptions['pfx'] | undefined
    ciphers?: string | undefined
    secureProtocol?: string | undefined
    secureOptions?: number | undefined
    servername?: string | undefined
    checkServerIdentity?: ConnectionOptions['checkServerIdentity'] | undefined
    /** False accepts any certificate. Default: true. */
    strictSSL?: boolean | undefined
    rejectUnauthorized?: boolean | undefined
    agent?: Agent | false | undefined
    /** An agent for each protocol, or how to make one. */
    agents?: Partial<Record<'http' | 'https', Agent | Pick<CoreOptions, 'agentClass' | 'agentOptions'>>> | undefined
    agentClass?: any
    agentOptions?: AgentOptions | HttpsAgentOptions | undefined
    lookup?: LookupFunction | undefined
    /** Keeps idle connections for as long as the server does, and not for 5 seconds. Default: false. */
    forever?: any
    /** Calls that share this object share its `maxSockets` per origin. False closes each connection. */
    pool?: PoolOptions | undefined
    localAddress?: string | undefined
    family?: 4 | 6 | undefined
    socketPath?: string | undefined
    /** Bytes of response headers. Default: 16,384. */
    maxHeaderSize?: number | undefined
    insecureHTTPParser?: boolean | undefined
    /** Milliseconds to connect, and then of silence. Default: no limit. */
    timeout?: number | undefined
    /** Measures the call; see `Response.timingPhases`. Default: false. */
    time?: boolean | undefined
    /** `'http2'` and `'auto'` mean `http2: true`. */
    protocolVersion?: 'http1' | 'http2' | 'auto' | undefined
    /** For browsers. As in request, it means nothing in Node. */
    withCredentials?: boolean | undefined
    /** As in request, the URL decides these. */
    host?: string | undefined
    port?: number | undefined
  }

  interface UriOptions {
    uri: string | Url
  }
  interface UrlOptions {
    url: string | Url
  }
  type RequiredUriUrl = UriOptions | UrlOptions
  type OptionalUriUrl = RequiredUriUrl | {}
  type OptionsWithUri = UriOptions & CoreOptions
  type OptionsWithUrl = UrlOptions & CoreOptions
  type Options = OptionsWithUri | OptionsWithUrl
  type Url = LegacyUrl | (URL & Partial<Record<Exclude<keyof LegacyUrl, keyof URL>, null>>)
  type PoolOptions = false | ExtraPoolOptions | (Record<string, Agent> & ExtraPoolOptions) | Record<string, Agent>
  type RequestCallback = (error: any, response: Response, body: any) => void
  type MultipartBody = string | Buffer | ArrayBuffer | Uint8Array
  type Cookie = tough.Cookie
  type RequestResponse = Response
  type ResponseRequest = Request

  interface ExtraPoolOptions {
    maxSockets?: number | undefined
  }

  interface Headers {
    [name: string]: any
  }

  interface RequestPart {
    body: any
    /** The part's headers. */
    [name: string]: any
  }

  interface Multipart {
    /** Sends the body in chunks. Default: when a part is a stream. */
    chunked?: boolean | undefined
    data?: RequestPart[] | undefined
  }

  interface NameValuePair {
    name: string
    value: string
  }

  interface PostData {
    mimeType?: string | undefined
    text?: string | undefined
    encoding?: 'base64' | undefined
    params?: Array<Partial<NameValuePair> & Record<string, any>> | undefined
  }

  interface HttpArchiveRequest {
    url?: string | undefined
    method?: string | undefined
    headers?: NameValuePair[] | undefined
    cookies?: NameValuePair[] | undefined
    queryString?: NameValuePair[] | undefined
    bodySize?: number | undefined
    postData?: PostData | undefined
  }

  interface AuthOptions {
    user?: string | undefined
    username?: string | undefined
    pass?: string | undefined
    password?: string | undefined
    /** False waits for the server's challenge, which digest needs. Default: true. */
    sendImmediately?: boolean | undefined
    bearer?: string | (() => string) | undefined
  }

  interface OAuthOptions {
    consumer_key?: string | undefined
    consumer_secret?: string | undefined
    private_key?: string | Buffer | undefined
    token?: string | undefined
    token_secret?: string | undefined
    callback?: string | undefined
    verifier?: string | undefined
    realm?: string | undefined
    nonce?: string | undefined
    /** Seconds since 1970. Default: now. */
    timestamp?: string | number | undefined
    version?: string | undefined
    /** HMAC-SHA1 (the default), HMAC-SHA256, RSA-SHA1 or PLAINTEXT. */
    signature_method?: string | undefined
    /** Default: header. */
    transport_method?: 'body' | 'header' | 'query' | undefined
    /** `true` computes it. */
    body_hash?: true | string | undefined
  }

  interface AWSOptions {
    key?: string | undefined
    secret: string
    session?: string | undefined
    /** Default: 2. */
    sign_version?: number | string | undefined
    /** For version 2. */
    bucket?: string | undefined
    /** For version 4. Default: read from the host name. */
    service?: string | undefined
    region?: string | undefined
  }

  interface HawkOptions {
    credentials: any
    ext?: string | undefined
    app?: string | undefined
    dlg?: string | undefined
    nonce?: string | undefined
    /** Seconds since 1970. Default: now. */
    timestamp?: number | undefined
    localtimeOffsetMsec?: number | undefined
    payload?: string | Buffer | undefined
    contentType?: string | undefined
    hash?: string | undefined
  }

  interface HttpSignatureOptions {
    keyId: string
    key: unknown
    passphrase?: string | undefined
    /** Such as `hmac-sha256`. Default: by the type of the private key. */
    algorithm?: string | undefined
    /** Default: `['date']`. */
    headers?: string[] | undefined
    httpVersion?: string | undefined
    authorizationHeaderName?: string | undefined
  }

  interface CookieJar {
    /** Returns the cookie. Over a store that calls back late, each method returns a promise. */
    setCookie(cookie: Cookie | string, uri: string | Url, options?: tough.SetCookieOptions & { secure?: boolean }): any
    getCookieString(uri: string | Url): string
    getCookies(uri: string | Url): Cookie[]
  }

  interface Caseless {
    get(name: string): any
    has(name: string): string | false
    set(name: string, value: any, clobber?: boolean): string | false
    set(headers: Headers): void
    swap(name: string): void
    del(name: string): boolean
  }

  interface Progress {
    /** Bytes on the wire so far. */
    transferred: number
    total: number | undefined
    /** From 0 to 1, when the total is known. */
    percent: number | undefined
  }

  interface RequestAsJSON {
    uri: LegacyUrl
    method: string
    headers: Headers
  }

  interface ResponseAsJSON {
    statusCode: number
    body: any
    headers: Headers
    request: RequestAsJSON
  }

  interface Events {
    request: [request: ClientRequest]
    socket: [socket: Socket]
    redirect: []
    response: [response: Response]
    data: [chunk: Buffer | string]
    complete: [response: Response, body?: any]
    error: [error: Error]
    pipe: [source: Readable]
    uploadProgress: [progress: Progress]
    downloadProgress: [progress: Progress]
  }

  /** A call: the response body as a readable stream, and the request body as a writable one. */
  interface Request extends Readable, Omit<CoreOptions, keyof Readable | CallMember | PreparedOption> {
    uri: LegacyUrl & { href: string; pathname: string }
    href: string
    path: string
    method: string
    headers: Headers
    body: any
    agent: Agent | false
    pool: PoolOptions
    proxy: any
    tunnel: boolean
    ca?: string | Buffer | string[] | Buffer[] | undefined
    cert?: Buffer | undefined
    key?: Buffer | undefined
    har?: any
    callback?: ((error: any, response: any, body: any) => void) | undefined
    explicitMethod?: true | undefined
    setHost: boolean
    timing?: boolean | undefined
    /** What is piped into the call, and what it is piped to. */
    src?: Readable | undefined
    dests: any[]
    response?: Response | undefined
    responseContent?: Readable | undefined
    req: ClientRequest
    caseless: Caseless
    writable: boolean
    startTime?: number | undefined
    startTimeNow?: number | undefined
    elapsedTime?: number | undefined
    timings?: Response['timings'] | undefined
    /** Called for each destination, after it has been given the status and headers. */
    pipefilter?: ((response: Response, destination: any) => void) | undefined
    /** Returns the call, although @types/request says otherwise. */
    setHeader(name: string, value: any, clobber?: boolean): any
    setHeader(headers: Headers): this
    getHeader(name: string): any
    hasHeader(name: string): string | false
    removeHeader(name: string): boolean
    qs(values: object, clobber?: boolean): this
    form(): FormData
    form(form: any): this
    json(value: any): this
    multipart(parts: RequestPart[] | Multipart): this
    auth(user: string | null, pass?: string | null, sendImmediately?: boolean, bearer?: AuthOptions['bearer']): this
    oauth(options: OAuthOptions): this
    aws(options: AWSOptions, now?: boolean): this
    hawk(options: HawkOptions): this
    httpSignature(options: HttpSignatureOptions): this
    jar(jar: CookieJar | boolean): this
    debug(...parts: any[]): void
    pipeDest(destination: any): void
    start(): void
    abort(): void
    toJSON(): RequestAsJSON

    write(chunk: Uint8Array | string, done?: (error?: any) => void): boolean
    write(chunk: string, encoding?: string, done?: (error?: any) => void): boolean
    end(done?: () => void): this
    end(chunk: Uint8Array | string, done?: () => void): this
    end(chunk: string, encoding?: string, done?: () => void): this

    on<E extends keyof Events>(event: E, listener: (...args: Events[E]) => void): this
    on(event: string | symbol, listener: (...args: any[]) => void): this
    once<E extends keyof Events>(event: E, listener: (...args: Events[E]) => void): this
    once(event: string | symbol, listener: (...args: any[]) => void): this
  }

  type PreparedOption = 'body' | 'agent' | 'pool' | 'proxy' | 'tunnel' | 'ca' | 'cert' | 'key' | 'har' | 'callback'
  type CallMember =
    'qs' | 'form' | 'json' | 'multipart' | 'auth' | 'oauth' | 'aws' | 'hawk' | 'httpSignature' | 'jar' | 'debug'

  interface Response extends IncomingMessage, features.AddedFields {
    statusCode: number
    statusMessage: string
    request: Request
    /** With a callback or a promise. */
    body: any
    caseless: Caseless
    toJSON(): ResponseAsJSON
    /** With `time`: milliseconds since 1970. */
    timingStart?: number | undefined
    responseStartTime?: number | undefined
    /** With `time`: milliseconds for the whole call. */
    elapsedTime?: number | undefined
    /** With `time`: milliseconds since the last exchange began. */
    timings?: Record<'socket' | 'lookup' | 'connect' | 'response' | 'end', number> | undefined
    /** With `time`: the milliseconds of each phase of the last exchange. */
    timingPhases?: Record<'wait' | 'dns' | 'tcp' | 'firstByte' | 'download' | 'total', number> | undefined
  }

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
    debug: boolean
    readonly defaultProxyHeaderWhiteList: string[]
    readonly defaultProxyHeaderExclusiveList: string[]
  }

  interface Stores {
    MemoryCache: typeof features.MemoryCache
    DiskCache: typeof features.DiskCache
    RedisCache: typeof features.RedisCache
  }
}

declare const request: request.RequestAPI<request.Request, request.CoreOptions, request.RequiredUriUrl> &
  request.Stores & {
    Request: request.RequestClass
    promise: typeof import('./types/promise')
    safe: typeof import('./types/safe')
    /** Whether the text is an IP address, in any spelling, that is global unicast. */
    isPublicAddress(text: string): boolean
  }

export = request
