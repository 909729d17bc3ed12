import request = require('../index')
import { Fetch } from './fetch'

/** A fetch whose downloads are padded. */
declare function privateRequest(options?: request.PaddingOptions & request.CoreOptions): Fetch

export = privateRequest
