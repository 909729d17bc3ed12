'use strict'
// request-plus's `prom` wrapper: counts or times calls in a prom-client metric.

const { withOneCallback } = require('../arguments')
const { watchStatus } = require('./status')
const { underneath } = require('./underneath')

/**
 * @param {import('./index').Requester} requester
 * @param {import('../../api/client').Options} settings
 */
function prom(requester, { metric, labels, value = 1 }) {
  if (!metric?.inc && !metric?.startTimer)
    throw new TypeError('The prom wrapper needs a prom-client metric in `metric`')
  return withOneCallback(async (uri, options) => {
    const stopTimer = metric.startTimer?.()
    /** @type {(status: unknown, error?: unknown) => void} */
    const record = (status, error) => {
      const all = {
        ...(metric.labelNames?.includes('status_code') && { status_code: status }),
        ...(typeof labels === 'function' ? labels(error, uri, options, metric) : labels),
      }
      if (stopTimer) stopTimer(all)
      else metric.inc(all, value)
    }
    const { result, status } = watchStatus(() => requester(uri, options))
    const calling = Promise.resolve(result)
    // A JSON body may have a `statusCode` too.
    const isResponse = () => underneath(requester, uri, options).params.resolveWithFullResponse
    await calling.then(
      (response) => record(status() ?? ((isResponse() && response?.statusCode) || 200)),
      (error) => record(error?.statusCode ?? error?.cause?.code ?? error?.code ?? 'UNKNOWN', error),
    )
    return calling
  })
}

module.exports = { prom }
