// The type argument of the promise clients. This file is compiled, and never run.

import request from 'request-rs'
import cachedPromise from 'request-rs/cached-promise'
import plus from 'request-rs/plus'
import rp, { RequestError, StatusCodeError, type FullResponse } from 'request-rs/promise'
import 'request-rs/register'
import safe from 'request-rs/safe'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false

/** Compiles only if the promise's value is exactly `Expected`. `any` matches nothing but `any`. */
declare function gives<Expected>(): <P>(
  promise: P,
  ...proof: Same<Awaited<P>, Expected> extends true ? [] : [never]
) => void

interface User {
  name: string
}
const url = 'http://127.0.0.1/'
const allow = ['127.0.0.1']
const givesUser = gives<User>()
const givesResponse = gives<FullResponse<User>>()
const givesAny = gives<any>()

// @ts-expect-error The check itself can fail.
givesUser(rp(url))

givesUser(rp<User>(url))
givesUser(rp<User>({ url, json: true }))
givesUser(rp.get<User>(new URL(url), { json: true }))
givesUser(rp.delete<User>(url, (error, response) => response.statusCode).promise())
givesUser(rp<User>(url, { resolveWithFullResponse: true, transform: (body) => body }))
givesUser(rp.defaults({ json: true }).defaults({ baseUrl: url }).post<User>('/'))
givesUser(rp.use((options, next) => next(options)).get<User>(url))
givesUser(request.promise<User>(url))
givesUser(safe.promise<User>(url))
givesUser(safe.promise.get<User>({ allow }, url))
givesUser(safe.promise.defaults({ json: true }).put<User>({ url }))
givesUser(plus({ retry: true }).plus.wrap('event').get<User>(url))
givesUser(cachedPromise<User>(url))
givesUser(cachedPromise.bindToCache({})<User>(url))
gives<string>()(rp<User>(url).then((user) => user.name))
gives<unknown>()(rp<unknown>(url))
rp<User>(url).on('response', (response) => response.statusCode)
export const load = <T,>(path: string): Promise<T> => rp<T>(path, { json: true })

givesResponse(rp<User>(url, { resolveWithFullResponse: true }))
givesResponse(rp.post<User>({ uri: url, resolveWithFullResponse: true }))
givesResponse(safe.promise<User>(url, { resolveWithFullResponse: true }))
givesResponse(safe.promise<User>({ allow }, { url, resolveWithFullResponse: true }))
givesResponse(plus().get<User>(url, { resolveWithFullResponse: true }))

const full = rp.defaults({ resolveWithFullResponse: true })
givesResponse(full<User>(url))
givesResponse(full.defaults({ json: true }).get<User>({ url }))
givesResponse(full.use((options, next) => next())<User>(url))
givesResponse(safe.promise.defaults({ resolveWithFullResponse: true }).get<User>(url))
givesUser(full<User>(url, { resolveWithFullResponse: false }))
givesUser(full.defaults({ resolveWithFullResponse: false }).get<User>(url))

// Without a type argument the value is `any`, whatever the context asks for.
givesAny(rp(url))
givesAny(rp({ url, resolveWithFullResponse: true }))
givesAny(full.get(url))
givesAny(safe.promise({ allow }, url))
givesAny(rp.defaults({ url, resolveWithFullResponse: true }).get())
givesAny((await Promise.all([rp(url)]))[0])
declare const results: [ReturnType<typeof rp>, ReturnType<typeof full.get>, ReturnType<typeof safe.promise>]
givesAny(results[0])
givesAny(results[1])
givesAny(results[2])
export const own: Promise<{ body: User; mine: true }> = rp(url, { resolveWithFullResponse: true })
export const clients: (typeof rp)[] = [full, rp.defaults({ json: true })]
export const stub: typeof rp.get = (target: any) => rp(target)

rp(url).catch(RequestError, ({ code, attempts, statusCode }) => code?.toLowerCase() ?? attempts ?? statusCode)
rp(url).catch(StatusCodeError, ({ attempts }) => attempts)
request(url).on('error', ({ code, attempts }) => code ?? attempts)
gives<boolean | undefined>()(safe.fetch(url, { restrictions: { maxSize: 5 } }).then(({ truncated }) => truncated))

const jar = request.jar()
jar.setCookie('a=1', url, (error, cookie) => cookie.key)
jar.getCookies(url, (error, cookies) => cookies.length)
jar.getCookieStringSync(url).concat(jar.getCookieString(url), JSON.stringify([jar.toJSON(), jar.store.synchronous]))
request(url, { verbose: true })._debug?.map(({ request, response }) => response?.statusCode ?? request.headers[0].key)

// types.test.js compares these two types with the options table.
export interface EveryOption extends rp.RequestPromiseOptions, request.UriOptions, request.UrlOptions {}
// prettier-ignore
export type Samples = [
  true, 4, 'utf8', 'auto', 'system', 'reload', '127.0.0.1', string[], number[], () => never, {}, Buffer,
  AbortSignal, Record<'secret' | 'credentials' | 'keyId' | 'key', string>, Record<'parse' | 'resolve', () => never>,
]
