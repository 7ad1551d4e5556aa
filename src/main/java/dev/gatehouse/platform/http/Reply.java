package dev.gatehouse.platform.http;

import dev.gatehouse.platform.json.Json;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;

/** A complete HTTP response that a JAX-RS resource can return or a servlet can write. */
public final class Reply {
    private final int status;
    private final Map<String, String> headers = new LinkedHashMap<>();
    private final byte[] body;

    private Reply(int status, byte[] body) {
        this.status = status;
        this.body = body;
        headers.put("Cache-Control", "no-store");
    }

    public static Reply of(int status, String contentType, byte[] body) {
        return new Reply(status, body).withHeader("Content-Type", contentType);
    }

    public static Reply json(Object body) {
        return json(200, body);
    }

    public static Reply json(int status, Object body) {
        return of(status, "application/json", Json.bytes(body));
    }

    public static Reply empty(int status) {
        return new Reply(status, new byte[0]);
    }

    /** Always 303, so that a browser never repeats a POST at the next address. */
    public static Reply redirect(String location) {
        return empty(303).withHeader("Location", location);
    }

    public Reply withHeader(String name, String value) {
        headers.put(name, value);
        return this;
    }

    public Reply withHeaders(Map<String, String> more) {
        headers.putAll(more);
        return this;
    }

    public Response toResponse() {
        Response.ResponseBuilder response = Response.status(status).entity(body.length == 0 ? null : body);
        headers.forEach(response::header);
        return response.build();
    }

    public void writeTo(HttpServletResponse response) throws IOException {
        response.setStatus(status);
        headers.forEach(response::setHeader);
        if (status != 204) {
            response.setContentLength(body.length);
            response.getOutputStream().write(body);
        }
    }
}
