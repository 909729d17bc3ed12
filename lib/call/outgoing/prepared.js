'use strict'
// What a call has worked out from its options and its listeners by the time that it is sent. The plan is written from this.

const { performance } = require('perf_hooks')
const { isTraced } = require('../trace')

/**
 * @param {import('../request').Call} call
 * @param {import('../../options/options').Settings} settings
 * @param {import('./upload').Upload | undefined} upload The body, if it is streamed.
 * @returns {import('../../options/plan').Prepared}
 */
function preparedOf(call, settings, upload) {
  const { hop, signer, deadlineAt, hasOwnStart, isAgentRead, isGathering, observer, responseBody } = call._state
  const { deadline, entry } = settings
  const gathersText = isGathering && !entry.streamsDecoded && (call.encoding !== null || call._json)
  const readsText = call.encoding || settings.charset || responseBody?.encoding || gathersText
  return {
    settings,
    upload: upload && { replayable: upload.isReplayable },
    deadline: deadlineAt && deadline,
    waited: deadlineAt && deadline && deadline - (deadlineAt - performance.now()),
    jar: Boolean(call._jar),
    credentials: call._auth?.awaitingChallenge(),
    signing: signer?.signing,
    binary: call.encoding === null,
    // Compressed bytes are of no use as text, so they are decoded even if the call did not ask for their coding.
    decodesUnasked: entry.decodesUnasked || Boolean(settings.gzip && readsText),
    trace: isTraced(call),
    notes: Boolean(observer),
    announce: hasOwnStart || Boolean(call._state.transfer.standIn) || call.listenerCount('request') > 0,
    uploadProgress: call.listenerCount('uploadProgress') > 0,
    isMethodRespelled: hop.isMethodRespelled || /[a-z]/.test(call.method),
    isOtherHost: Boolean(call.hostname) && call.hostname !== call.uri.hostname,
    privateKeys: signer?.privateKeys,
    isAgentRead,
    hasSocketListener: call.listenerCount('socket') > 0,
    hasRedirectListener: hasOwnStart || call.listenerCount('redirect') > 0,
  }
}

module.exports = { preparedOf }
