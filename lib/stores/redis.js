'use strict'
// RedisCache: a store on the caller's own Redis client.

const { promisify } = require('util')
const { commandsOf } = require('./redis-clients')

/** Values are base64, which every client and every version of it passes unharmed. */
class RedisCache {
  #commands
  #prefix
  #privateKey

  /**
   * @param {object} client A client, cluster or sentinel of node-redis or ioredis. It stays the caller's to connect and close.
   * @param {{ prefix?: string } | Function} [options] A function is request-caching's `privateKeyFn`.
   */
  constructor(client, options = {}) {
    this.#commands = commandsOf(client)
    this.#prefix = (typeof options === 'object' && options.prefix) || 'request-rs:'
    this.#privateKey = typeof options === 'function' ? options : undefined
  }

  /**
   * @param {string} key
   * @returns {Promise<string[]>} The private name first, when there is one.
   */
  async #names(key) {
    const privateKey = this.#privateKey
    const own = privateKey && (privateKey.length > 1 ? await promisify(privateKey)(key) : await privateKey(key))
    return [...(own ? [`${this.#prefix}private:${own}`] : []), this.#prefix + key]
  }

  /** @returns {import('./external').Adapter} */
  adapter() {
    return {
      get: async (key) => {
        const values = await Promise.all((await this.#names(key)).map((name) => this.#commands.get(name)))
        const value = values.find(Boolean)
        return value ? Buffer.from(String(value), 'base64') : undefined
      },
      put: async (key, bytes, ttl, isPrivate) => {
        const names = await this.#names(key)
        if (!isPrivate && names.length > 1) await this.#commands.delete(names[0])
        await this.#commands.set(names[isPrivate ? 0 : names.length - 1], ttl, bytes.toString('base64'))
      },
      delete: async (key) => Promise.all((await this.#names(key)).map((name) => this.#commands.delete(name))),
    }
  }

  /** Removes the keys that have this store's prefix from every node, and no others. */
  async clear() {
    const outer = String(this.#commands.prefix() ?? '')
    const pattern = `${(outer + this.#prefix).replace(/[\\*?[\]]/g, '\\$&')}*`
    for await (const keys of this.#commands.scan(pattern)) {
      // One by one, as a cluster refuses a command whose keys lie in several slots.
      await Promise.all(keys.map((key) => this.#commands.delete(String(key).slice(outer.length))))
    }
  }

  /** @param {(error?: Error) => void} done request-caching's name for `clear`. */
  flush(done) {
    this.clear().then(() => done(), done)
  }
}

module.exports = { RedisCache }
