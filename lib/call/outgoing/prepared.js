'use strict'
// What a call has worked out from its options and its listeners. The plan is written from this and from the settings.

const { performance } = require('perf_hooks')
const { isTraced } = require('../trace')
const { ownHeaders } = require('./hop')
const { urlOf } = require('./url')

/**
 * @param {import('../request').Call} call
 * @returns {import('../../options/plan').Prepared}
 */
function preparedOf(call) {
  const { hop, signer, deadlineAt, hasOwnStart, isAgentRead } = call._state
  return {
    url: urlOf(call),
    method: call.method,
    headers: ownHeaders(call),
    isMethodRespelled: hop.isMethodRespelled,
    isOtherHost: Boolean(call.hostname) && call.hostname !== call.uri.hostname,
    timeLeft: deadlineAt && deadlineAt - performance.now(),
    hasJar: Boolean(call._jar),
    credentials: call._auth?.awaitingChallenge(),
    signing: signer?.signing,
    privateKeys: signer?.privateKeys,
    isBinary: call.encoding === null,
    isTraced: isTraced(call),
    isAgentRead,
    hasSocketListener: call.listenerCount('socket') > 0,
    hasRequestListener: hasOwnStart || call.listenerCount('request') > 0,
    hasRedirectListener: hasOwnStart || call.listenerCount('redirect') > 0,
    hasProgressListener: call.listenerCount('uploadProgress') > 0,
  }
}

module.exports = { preparedOf }
