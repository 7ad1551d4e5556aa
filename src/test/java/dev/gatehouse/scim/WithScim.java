package dev.gatehouse.scim;

import static dev.gatehouse.testing.TestJson.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.base.Splitter;
import dev.gatehouse.directory.LiveDirectory;
import dev.gatehouse.identity.People;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.AccessRequest;
import dev.gatehouse.policy.Caller;
import dev.gatehouse.policy.Decision;
import dev.gatehouse.policy.PolicyEngine;
import dev.gatehouse.policy.User;
import dev.gatehouse.policy.model.AccessPolicy;
import dev.gatehouse.policy.model.GrantType;
import dev.gatehouse.testing.TestJson;
import dev.gatehouse.testing.TestNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;

/** A node whose provider pushes by SCIM, and the steps that its tests share. */
abstract class WithScim {
    static final String TOKEN = "scim-token-for-tests";
    static final String CONFIG = """
            identityProviders:
              - {name: corp, type: oidc, issuer: 'https://idp.example', clientId: a, %s}
              - {name: twin, type: oidc, issuer: 'https://idp.example', clientId: b}
            trustProviders:
              - {name: all, identityProvider: corp}
              - {name: eng, identityProvider: corp, match: {groups: [eng]}}
              - {name: temps, identityProvider: corp, match: {groups: [temps]}}
            clients: [{name: app, redirectUris: ['http://127.0.0.1:9/cb']}]
            clientWorkloads: [{name: app, clientIds: [app]}]
            serverWorkloads: [{name: wiki, url: 'https://wiki.example/mcp'}]
            accessPolicies:
              - {name: all, via: gateway, clients: ['*'], server: wiki, trustProviders: [all], tools: {allow: [read, erase]}}
              - {name: eng, via: gateway, clients: ['*'], server: wiki, trustProviders: [eng], tools: {allow: [write]}}
              - {name: temps, via: gateway, clients: ['*'], server: wiki, trustProviders: [temps], tools: {allow: [], deny: [erase]}}
            """;

    @AutoClose
    final TestNode node = new TestNode();

    @BeforeEach
    void start() {
        node.get(LiveDirectory.class).start();
        node.configure(CONFIG.formatted("scimToken: " + TOKEN));
    }

    record Answer(int status, JsonNode body) {}

    Answer send(String method, String target, String body) {
        List<String> parts = Splitter.on('?').splitToList(target);
        MockHttpServletRequest request = new MockHttpServletRequest(method, "/");
        request.setQueryString(parts.size() > 1 ? parts.get(1) : null);
        request.addHeader("Authorization", "Bearer " + TOKEN);
        request.setContent(TestJson.bytes(body));
        MockHttpServletResponse response = new MockHttpServletResponse();
        try {
            node.get(ScimEndpoint.class).serve("corp", parts.get(0), request).writeTo(response);
        } catch (Refusal refusal) {
            return new Answer(refusal.status(), TextNode.valueOf(refusal.reason()));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        byte[] content = response.getContentAsByteArray();
        return new Answer(response.getStatus(), content.length == 0 ? Json.object() : Json.parse(content));
    }

    JsonNode patch(String path, String operations) {
        Answer answer = send("PATCH", path, "{'Operations': [" + operations + "]}");
        assertThat(answer.status()).as(answer.toString()).isIn(200, 204);
        return answer.body();
    }

    String createUser(String name) {
        return send("POST", "Users", "{'userName': '" + name + "'}")
                .body()
                .required("id")
                .asText();
    }

    String createGroup(String name, String... members) {
        ObjectNode group = Json.object().put("displayName", name);
        Stream.of(members)
                .forEach(id -> group.withArrayProperty("members").addObject().put("value", id));
        return send("POST", "Groups", group.toString()).body().required("id").asText();
    }

    /** Everyone but bob has Ada's address. */
    User signIn(String subject, String moreClaims) {
        ObjectNode claims = json(
                        "{'email': '%s@example.com', 'email_verified': true}", subject.equals("bob") ? "bob" : "ada")
                .setAll(json("{'sub': '" + subject + "'" + moreClaims + "}"));
        User user = node.get(PolicyEngine.class)
                .snapshot()
                .users()
                .signedIn(User.of("corp", subject, claims, node.clock().instant()));
        node.get(People.class).signedIn(user);
        return user;
    }

    List<String> toolsOf(User user) {
        Caller caller = new Caller("app", "http://127.0.0.1:9/cb", GrantType.AUTHORIZATION_CODE, user);
        Decision decision = node.get(PolicyEngine.class)
                .decide(AccessRequest.firstHop(caller, "gateway", node.clock().instant())
                        .secondHopTo("wiki"));
        return Stream.of("read", "write", "erase")
                .filter(tool -> decision instanceof Decision.Allowed allowed
                        && allowed.permits(AccessPolicy.Feature.TOOL, tool))
                .toList();
    }
}
