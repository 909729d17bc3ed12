// The path lib/getProxyFromURI, for tools that ignore "exports" in package.json.
module.exports = require('../legacy/getProxyFromURI')
