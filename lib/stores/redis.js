'use strict'

/** Values are base64, which every client and every version of it passes unharmed. */
class RedisCache {
  #client
  #prefix
  #privateKey

  /**
   * @param {any} client A client of node-redis or ioredis. It stays the caller's to connect and close.
   * @param {{ prefix?: string } | Function} [options] A function is request-caching's `privateKeyFn`.
   */
  constructor(client, options = {}) {
    if (typeof (client?.call ?? client?.sendCommand) !== 'function')
      throw new TypeError('RedisCache needs a node-redis or ioredis client')
    this.#client = client
    this.#prefix = (typeof options === 'object' && options.prefix) || 'request-rs:'
    this.#privateKey = typeof options === 'function' ? options : undefined
  }

  /**
   * @param {string} name
   * @param {...string} args
   * @returns {Promise<any>}
   */
  #command(name, ...args) {
    const client = this.#client
    if (client.call) return client.call(name, ...args)
    // node-redis up to version 3 takes callbacks; its cluster client is told which key to route by.
    if (client.send_command) return require('node:util').promisify(client.send_command).call(client, name, args)
    return 'masters' in client
      ? client.sendCommand(args[0], false, [name, ...args])
      : client.sendCommand([name, ...args])
  }

  /**
   * @param {string} key
   * @returns {Promise<string[]>} The private name first, when there is one.
   */
  async #names(key) {
    const privateKey = this.#privateKey
    const own =
      privateKey &&
      (privateKey.length > 1 ? await require('node:util').promisify(privateKey)(key) : await privateKey(key))
    return [...(own ? [`${this.#prefix}private:${own}`] : []), this.#prefix + key]
  }

  /** @returns {import('./external').Adapter} */
  adapter() {
    return {
      get: async (key) => {
        const values = await Promise.all((await this.#names(key)).map((name) => this.#command('GET', name)))
        const value = values.find(Boolean)
        return value ? Buffer.from(String(value), 'base64') : undefined
      },
      put: async (key, bytes, ttl, isPrivate) => {
        const names = await this.#names(key)
        if (!isPrivate && names.length > 1) await this.#command('DEL', names[0])
        await this.#command('SET', names[isPrivate ? 0 : names.length - 1], bytes.toString('base64'), 'PX', String(ttl))
      },
      delete: async (key) => Promise.all((await this.#names(key)).map((name) => this.#command('DEL', name))),
    }
  }

  /** Removes the keys that have this store's prefix, and no others. */
  async clear() {
    // ioredis adds its own prefix to keys, but not to patterns.
    const outer = (this.#client.call && this.#client.options?.keyPrefix) || ''
    const pattern = `${(outer + this.#prefix).replace(/[\\*?[\]]/g, '\\$&')}*`
    let cursor = '0'
    do {
      const [next, keys] = await this.#command('SCAN', cursor, 'MATCH', pattern, 'COUNT', '500')
      await Promise.all(keys.map((/** @type {string} */ key) => this.#command('DEL', String(key).slice(outer.length))))
      cursor = String(next)
    } while (cursor !== '0')
  }

  /** @param {(error?: Error) => void} done request-caching's name for `clear`. */
  flush(done) {
    this.clear().then(() => done(), done)
  }
}

module.exports = { RedisCache }
