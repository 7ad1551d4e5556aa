package dev.gatehouse.gateway.upstream.http;

import dev.gatehouse.policy.model.ServerWorkload;

/** Carries the requests of MCP's streamable HTTP to a server: over real connections, or over another transport that stands in for them. */
public interface Wire {
    /** A reader for one response, to be given to {@link #send}. */
    ResponseReader newReader(ResponseReader.Receiver receiver);

    /** Every outcome, a failure too, is reported through the reader. */
    void send(ServerWorkload server, OutgoingRequest request, ResponseReader reader);
}
