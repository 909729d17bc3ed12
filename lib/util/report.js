'use strict'
// The recorder of the differences from request that calls meet. It is loaded only when REQUEST_RS_REPORT names a folder.

const report = process.env.REQUEST_RS_REPORT ? require('../../report') : undefined

module.exports = { report }
