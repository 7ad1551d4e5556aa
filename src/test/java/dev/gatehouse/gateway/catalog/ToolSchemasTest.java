package dev.gatehouse.gateway.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.platform.json.Json;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ToolSchemasTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "'a':true",
                "'a':{'type':['string','null']}",
                "'type':{'default':{'type':'int'}}",
                "'x-mcp-header':{}",
                "'a':{'properties':{'b':{'type':'integer','x-mcp-header':'B'}}}"
            })
    void aLegalSchemaIsKept(String properties) {
        assertThat(ToolSchemas.fault(tool(properties))).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "'a':{'type':'int'}",
                "'a':{'items':{'anyOf':[{'type':[]}]}}",
                "'a':1",
                "'a':{'required':true}",
                "'a':{'x-mcp-header':'a b'}",
                "'a':{'x-mcp-header':'A'},'b':{'x-mcp-header':'a'}",
                "'a':{'items':{'x-mcp-header':'A'}}",
                "'a':{'type':'number','x-mcp-header':'A'}"
            })
    void anIllegalSchemaIsAFault(String properties) {
        assertThat(ToolSchemas.fault(tool(properties))).isPresent();
    }

    @Test
    void smoothingKeepsTheMeaning() {
        ObjectNode tool = tool("'a':true,'b':false");
        tool.putObject("outputSchema").put("type", "array");
        ToolSchemas.smooth(tool, false);
        assertThat(tool.has("outputSchema")).isTrue();
        ToolSchemas.smooth(tool, true);
        assertThat(tool.toString()).isEqualTo(tool("'a':{},'b':{'not':{}}").toString());
    }

    private static ObjectNode tool(String properties) {
        return Json.parseObject(("{'inputSchema':{'type':'object','properties':{" + properties + "}}}")
                .replace('\'', '"')
                .getBytes(UTF_8));
    }
}
