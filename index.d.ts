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
    defaults(options: RequiredUriUrl & TOptions): DefaultUriUrlRequestApi<TRequest, TOptions, OptionalUriUrl>
    defaults(options: TOptions, requester?: (options: any, callback?: any) => unknown): this
    /** `defaults` with `forever: true`. */
    forever(agentOptions?: AgentOptions | HttpsAgentOptions, options?: TOptions): this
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
    baseUrl?: string
    /** Makes the call gather the body, and receives the outcome. */
    callback?: RequestCallback
    /** Default: GET. */
    method?: string
    headers?: Headers
    /** Added to the URL's query. */
    qs?: any
    /** For qs, or for `node:querystring` with `useQuerystring`. */
    qsStringifyOptions?: any
    qsParseOptions?: any
    /** Writes arrays as `a=1&a=2`, and not `a[0]=1&a[1]=2`. Default: false. */
    useQuerystring?: boolean
    /** A string, bytes, an array of those, or a stream. With `json: true`, any value. */
    body?: any
    /** `true` sends `body` as JSON and parses the response. Any other value is itself the body. */
    json?: any
    jsonReviver?: (key: string, value: any) => any
    jsonReplacer?: (key: string, value: any) => any
    /** An application/x-www-form-urlencoded body. */
    form?: { [key: string]: any } | string
    /** A multipart/form-data body. A field is a value, `{value, options}`, or an array of those. */
    formData?: { [key: string]: any }
    /** A multipart/related body. */
    multipart?: RequestPart[] | Multipart
    /** A line break before the first boundary of `multipart`. Default: false. */
    preambleCRLF?: boolean
    /** A line break after its last. Default: false. */
    postambleCRLF?: boolean
    /** A HAR 1.2 request, which overrides the matching options. */
    har?: HttpArchiveRequest
    /** How the body becomes a string; null gives a Buffer. Default: UTF-8. */
    encoding?: string | null
    /** Asks for gzip and deflate, and decodes those, brotli and zstd. Default: false. */
    gzip?: boolean

    auth?: AuthOptions
    oauth?: OAuthOptions
    aws?: AWSOptions
    hawk?: HawkOptions
    httpSignature?: HttpSignatureOptions
    /** `true` is one jar for the process. Default: no cookies. */
    jar?: CookieJar | tough.CookieJar | boolean

    /** Follows redirects, except of POST, PUT, PATCH and DELETE. A function decides each. Default: true. */
    followRedirect?: boolean | ((response: IncomingMessage) => boolean | Promise<boolean>)
    /** Follows redirects of every method: as GET, or unchanged on 307 and 308. Default: false. */
    followAllRedirects?: boolean
    /** Keeps the method, though not the body, on 301, 302 and 303. Default: false. */
    followOriginalHttpMethod?: boolean
    /** Default: 10. */
    maxRedirects?: number
    /** Adds no Referer on a redirect. Default: false. */
    removeRefererHeader?: boolean
    /** Follows a redirect to the other protocol although that leaves `agent` behind. Default: false. */
    allowInsecureRedirect?: boolean

    /** An http, https or socks5 URL; false for none. Default: HTTP_PROXY, HTTPS_PROXY and NO_PROXY. */
    proxy?: any
    /** Whether to reach the server by CONNECT. Default: for https. */
    tunnel?: boolean
    /** The headers that a CONNECT repeats. Default: `Request.defaultProxyHeaderWhiteList`. */
    proxyHeaderWhiteList?: string[]
    /** The headers that go on the CONNECT alone, as Proxy-Authorization does. */
    proxyHeaderExclusiveList?: string[]

    /** The certificates to trust, in place of Node's. */
    ca?: SecureContextOptions['ca']
    cert?: SecureContextOptions['cert']
    key?: SecureContextOptions['key']
    passphrase?: string
    pfx?: SecureContextOptions['pfx']
    ciphers?: string
    secureProtocol?: string
    secureOptions?: number
    servername?: string
    checkServerIdentity?: ConnectionOptions['checkServerIdentity']
    /** False accepts any certificate. Default: true. */
    strictSSL?: boolean
    rejectUnauthorized?: boolean

    agent?: Agent | false
    agentClass?: any
    agentOptions?: AgentOptions | HttpsAgentOptions
    lookup?: LookupFunction
    /** Keeps idle connections for as long as the server does, and not for 5 seconds. Default: false. */
    forever?: any
    /** Calls that share this object share its `maxSockets` per origin. False closes each connection. */
    pool?: PoolOptions
    localAddress?: string
    family?: 4 | 6
    socketPath?: string
    /** Bytes of response headers. Default: 16,384. */
    maxHeaderSize?: number
    insecureHTTPParser?: boolean
    /** Milliseconds to connect, and then of silence. Default: no limit. */
    timeout?: number
    /** Measures the call; see `Response.timingPhases`. Default: false. */
    time?: boolean
    /** As in request, the URL decides these. */
    host?: string
    port?: number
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
  type Url = LegacyUrl | URL
  type PoolOptions = false | { maxSockets?: number } | Record<string, Agent>
  type RequestCallback = (error: any, response: Response, body: any) => void
  type MultipartBody = string | Buffer | ArrayBuffer | Uint8Array
  type Cookie = tough.Cookie
  type RequestResponse = Response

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
    chunked?: boolean
    data?: RequestPart[]
  }

  interface NameValuePair {
    name: string
    value: string
  }

  interface HttpArchiveRequest {
    url?: string
    method?: string
    headers?: NameValuePair[]
    cookies?: NameValuePair[]
    queryString?: NameValuePair[]
    postData?: { mimeType?: string; text?: string; params?: Array<Partial<NameValuePair> & Record<string, any>> }
  }

  interface AuthOptions {
    user?: string
    username?: string
    pass?: string
    password?: string
    /** False waits for the server's challenge, which digest needs. Default: true. */
    sendImmediately?: boolean
    bearer?: string | (() => string)
  }

  interface OAuthOptions {
    consumer_key?: string
    consumer_secret?: string
    private_key?: string | Buffer
    token?: string
    token_secret?: string
    callback?: string
    verifier?: string
    realm?: string
    nonce?: string
    /** Seconds since 1970. Default: now. */
    timestamp?: string | number
    version?: string
    /** HMAC-SHA1 (the default), HMAC-SHA256, RSA-SHA1 or PLAINTEXT. */
    signature_method?: string
    /** Default: header. */
    transport_method?: 'body' | 'header' | 'query'
    /** `true` computes it. */
    body_hash?: true | string
  }

  interface AWSOptions {
    key?: string
    secret: string
    session?: string
    /** Default: 2. */
    sign_version?: number | string
    /** For version 2. */
    bucket?: string
    /** For version 4. Default: read from the host name. */
    service?: string
    region?: string
  }

  interface HawkOptions {
    credentials: any
    ext?: string
    app?: string
    dlg?: string
    nonce?: string
    /** Seconds since 1970. Default: now. */
    timestamp?: number
    localtimeOffsetMsec?: number
    payload?: string | Buffer
    contentType?: string
    hash?: string
  }

  interface HttpSignatureOptions {
    keyId: string
    key: unknown
    passphrase?: string
    /** Such as `hmac-sha256`. Default: by the type of the private key. */
    algorithm?: string
    /** Default: `['date']`. */
    headers?: string[]
    httpVersion?: string
    authorizationHeaderName?: string
  }

  interface CookieJar {
    setCookie(cookie: Cookie | string, uri: string | Url, options?: tough.SetCookieOptions): Cookie | undefined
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
  interface Request extends Readable, Omit<CoreOptions, keyof Readable | CallMember> {
    uri: LegacyUrl & { href: string; pathname: string }
    href: string
    path: string
    method: string
    headers: Headers
    response?: Response
    responseContent?: Readable
    req: ClientRequest
    caseless: Caseless
    writable: boolean
    startTime?: number
    elapsedTime?: number
    timings?: Response['timings']
    /** Called for each destination, after it has been given the status and headers. */
    pipefilter?: (response: Response, destination: any) => void

    setHeader(name: string, value: any, clobber?: boolean): this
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

    write(chunk: Uint8Array | string, done?: (error?: Error | null) => void): boolean
    write(chunk: string, encoding?: string, done?: (error?: Error | null) => void): boolean
    end(done?: () => void): this
    end(chunk: Uint8Array | string, done?: () => void): this
    end(chunk: string, encoding?: string, done?: () => void): this

    on<E extends keyof Events>(event: E, listener: (...args: Events[E]) => void): this
    on(event: string | symbol, listener: (...args: any[]) => void): this
    once<E extends keyof Events>(event: E, listener: (...args: Events[E]) => void): this
    once(event: string | symbol, listener: (...args: any[]) => void): this
  }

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
    timingStart?: number
    responseStartTime?: number
    /** With `time`: milliseconds for the whole call. */
    elapsedTime?: number
    /** With `time`: milliseconds since the last exchange began. */
    timings?: Record<'socket' | 'lookup' | 'connect' | 'response' | 'end', number>
    /** With `time`: the milliseconds of each phase of the last exchange. */
    timingPhases?: Record<'wait' | 'dns' | 'tcp' | 'firstByte' | 'download' | 'total', number>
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
