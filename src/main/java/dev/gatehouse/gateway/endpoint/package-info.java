/**
 * HTTP in and out: the token, the body, the client's session and era, and the stream of the answer. What differs between a legacy and a
 * modern client ends here.
 */
package dev.gatehouse.gateway.endpoint;
