package dev.gatehouse.admin.api;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.admin.Question;
import dev.gatehouse.admin.Simulator;
import dev.gatehouse.platform.Refusal;
import dev.gatehouse.platform.http.Bodies;
import dev.gatehouse.platform.http.Reply;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.platform.text.Text;
import dev.gatehouse.policy.model.ServerWorkload;
import jakarta.annotation.security.RolesAllowed;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.stream.Collectors;

/** The simulator. It changes nothing, so an auditor may use it. */
@Path("api/v1/explain")
@ApplicationScoped
@RolesAllowed({ServerWorkload.ADMIN_SCOPE, ServerWorkload.AUDITOR_SCOPE})
public class ExplainResource {
    @Inject
    Simulator simulator;

    @POST
    public Response explain(@Context HttpServletRequest request) {
        ObjectNode body = Bodies.readJsonObject(request, "invalid_request");
        String event = Json.text(body, "event");
        if (event != null && body.size() > 1) {
            throw Refusal.invalidRequest("Give event alone, or a request without it.");
        }
        return Reply.json(
                        simulator.explain(event == null ? question(body) : simulator.questionOf(Text.line(event, 64))))
                .toResponse();
    }

    private static Question question(ObjectNode body) {
        try {
            return Json.MAPPER
                    .readerFor(Question.class)
                    .with(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
                    .readValue(body);
        } catch (IOException e) {
            String member = e instanceof JsonMappingException mapping
                    ? mapping.getPath().stream()
                            .map(step -> String.valueOf(step.getFieldName()))
                            .collect(Collectors.joining("."))
                    : "";
            throw Refusal.invalidRequest(
                    "The member " + Text.quote(member) + " is unknown or has the wrong form. The members are "
                            + Arrays.stream(Question.class.getRecordComponents())
                                    .map(RecordComponent::getName)
                                    .toList() + ", or event alone.");
        }
    }
}
