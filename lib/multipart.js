// The path lib/multipart, for tools that ignore "exports" in package.json.
module.exports = require('../legacy/multipart')
