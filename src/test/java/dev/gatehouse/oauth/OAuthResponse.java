package dev.gatehouse.oauth;

import static dev.gatehouse.testing.TestJson.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.crypto.Jwts;
import dev.gatehouse.platform.http.Params;
import dev.gatehouse.platform.json.Json;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.commons.text.StringEscapeUtils;
import org.springframework.mock.web.MockHttpServletResponse;

/** What a client or browser got back. A refusal is checked with its reason, so that a test cannot pass on another guard's. */
public final class OAuthResponse {
    private static final Pattern EVENT_ID = Pattern.compile("(?:Event ID: |id=\"event-id\">)(\\w+)");
    private static final Pattern FORM_ACTION = Pattern.compile("^<form method=\"post\" action=\"([^\"]*)\"");
    private static final Pattern HIDDEN_FIELD =
            Pattern.compile("<input type=\"hidden\" name=\"([^\"]*)\" value=\"([^\"]*)\"");

    private final MockHttpServletResponse response;

    OAuthResponse(MockHttpServletResponse response) {
        this.response = response;
    }

    public int status() {
        return response.getStatus();
    }

    public String header(String name) {
        return response.getHeader(name);
    }

    /** The body as it was sent. */
    public String body() {
        return new String(response.getContentAsByteArray(), UTF_8);
    }

    /** The body of a page with its character references resolved. */
    public String page() {
        return StringEscapeUtils.unescapeHtml4(body());
    }

    public ObjectNode json() {
        return Json.parseObject(response.getContentAsByteArray());
    }

    /** A member that the JSON body must have. */
    public String text(String member) {
        assertThat(json().has(member)).as("%s in %s", member, this).isTrue();
        return json().get(member).asText();
    }

    public String accessToken() {
        return text("access_token");
    }

    public String refreshToken() {
        return text("refresh_token");
    }

    /** The claims of the access token. */
    public ObjectNode claims() {
        return Jwts.claims(Jwts.parse(accessToken()));
    }

    /** The parameters with which the browser is sent back to the client. */
    public Params redirect() {
        assertStatus(303);
        return new Params(URI.create(header("Location")).getRawQuery());
    }

    public String code() {
        assertThat(redirect().get("code")).as("a code in %s", this).isNotNull();
        return redirect().get("code");
    }

    /** Where the last form of the page is posted. */
    public String formAction() {
        return StringEscapeUtils.unescapeHtml4(find(FORM_ACTION, lastForm()));
    }

    /** The hidden fields of the last form of the page. */
    public Map<String, String> formFields() {
        return HIDDEN_FIELD
                .matcher(lastForm())
                .results()
                .collect(Collectors.toMap(
                        field -> field.group(1), field -> StringEscapeUtils.unescapeHtml4(field.group(2))));
    }

    public OAuthResponse assertStatus(int expected) {
        assertThat(status()).as("the status of %s", this).isEqualTo(expected);
        return this;
    }

    /** An error in the JSON form of RFC 6749, 5.2. */
    public OAuthResponse assertError(int status, String error, String reason) {
        assertStatus(status);
        assertThat(text("error_description")).contains(reason);
        assertThat(text("error")).isEqualTo(error);
        return this;
    }

    /** An error that the browser carries back to the client, with no code. */
    public OAuthResponse assertRedirectedError(String error, String reason) {
        assertThat(redirect().get("error_description")).contains(reason);
        assertThat(redirect().get("error")).isEqualTo(error);
        assertThat(redirect().get("iss")).isEqualTo(OAuthNode.ISSUER);
        assertThat(redirect().get("code")).isNull();
        assertThat(header("Location")).startsWith(OAuthNode.CALLBACK + "?");
        return this;
    }

    /** A page at which the browser stays. */
    public OAuthResponse assertPage(int status, String... phrases) {
        assertStatus(status);
        assertThat(header("Content-Type")).startsWith("text/html");
        assertThat(header("Location")).isNull();
        assertThat(page()).contains(phrases);
        return this;
    }

    String eventId() {
        return find(EVENT_ID, body());
    }

    List<String> setCookies() {
        return response.getHeaders("Set-Cookie");
    }

    private String lastForm() {
        assertThat(body()).as("a form in %s", this).contains("<form ");
        return body().substring(body().lastIndexOf("<form "));
    }

    private static String find(Pattern pattern, String text) {
        return pattern.matcher(text)
                .results()
                .findFirst()
                .orElseThrow(() -> new AssertionError("Nothing matches " + pattern + " in " + text))
                .group(1);
    }

    @Override
    public String toString() {
        return status() + " " + requireNonNullElse(header("Location"), body());
    }
}
