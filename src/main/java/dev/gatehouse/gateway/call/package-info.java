/**
 * The values that pass from stage to stage: a client's request, and that request made ready for a server. They do not change. The one
 * exception is {@link dev.gatehouse.gateway.call.CallRecord}, which gathers what the audit trail will say.
 */
package dev.gatehouse.gateway.call;
