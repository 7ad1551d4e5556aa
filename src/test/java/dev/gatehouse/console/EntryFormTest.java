package dev.gatehouse.console;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.gatehouse.config.Item;
import dev.gatehouse.config.StoredSecrets;
import dev.gatehouse.platform.json.Json;
import dev.gatehouse.policy.model.Kind;
import java.util.List;
import org.junit.jupiter.api.Test;

class EntryFormTest {
    private static ObjectNode json(String text) {
        return Json.read(text.replace('\'', '"'), ObjectNode.class);
    }

    private static EntryForm form(Kind kind, String stored) {
        return new EntryForm(new Item(kind, json(stored), false, 1), unused -> List.of("known"));
    }

    private static Field field(EntryForm form, String key) {
        return form.getFields().stream()
                .filter(field -> field.getKey().equals(key))
                .findFirst()
                .orElseThrow();
    }

    private static ObjectNode saved(EntryForm form) {
        return form.toDocument("x", "", true).orElseThrow().remove(List.of("name", "description"));
    }

    @Test
    void aTrustProvidersBlankListsAreLeftOut() {
        EntryForm form =
                form(Kind.TRUST_PROVIDER, "{'identityProvider':'local','subject':['a'],'match':{'groups':['g']}}");
        field(form, "subject").setText(" \r\n");
        field(form, "match").setText("");
        assertThat(saved(form)).isEqualTo(json("{'identityProvider':'local'}"));
    }

    @Test
    void anEmptyListThatMeansNoneStaysEmpty() {
        String stored = "{'clients':['known'],'server':'known','scopes':[],'tools':{'allow':[]}}";
        EntryForm form = form(Kind.ACCESS_POLICY, stored);
        assertThat(field(form, "tools/allow").getText()).isEqualTo(Field.NONE);
        assertThat(saved(form)).isEqualTo(json(stored));
    }

    @Test
    void aStoredValueIsAlwaysAmongTheChoices() {
        EntryForm form = form(Kind.ACCESS_POLICY, "{'accessConditions':['other']}");
        assertThat(field(form, "accessConditions").getChoices()).containsExactly("known", "other");
    }

    @Test
    void pairsTakeUrlsAsNamesAndRepeatedNames() {
        EntryForm form = form(Kind.TRUST_PROVIDER, "{}");
        field(form, "match").setText("https://example.com/groups: a\r\nhttps://example.com/groups: b\r\nhd:c");
        assertThat(saved(form)).isEqualTo(json("{'match':{'https://example.com/groups':['a','b'],'hd':['c']}}"));
    }

    @Test
    void aLineThatCannotBeReadStopsTheSave() {
        EntryForm form = form(Kind.ACCESS_CONDITION, "{'type':'time'}");
        field(form, "windows").setText("mon 08:00-18:00\nalways");
        assertThat(form.toDocument("x", "", true)).isEmpty();
        assertThat(field(form, "windows").getError()).startsWith("'always' is not of the form");
    }

    @Test
    void aSecretIsNeverShownAndIsKeptUnlessRemoved() {
        EntryForm form = form(Kind.CLIENT, "{'secret':'stored'}");
        assertThat(field(form, "secret").getText()).isEmpty();
        assertThat(saved(form).path("secret").asText()).isEqualTo(StoredSecrets.HIDDEN);
        field(form, "secret").setTicked(true);
        assertThat(saved(form).has("secret")).isFalse();
    }

    @Test
    void aPasswordKeepsItsSpaces() {
        EntryForm form = form(Kind.LOCAL_ACCOUNT, "{}");
        field(form, "password").setText(" with spaces ");
        assertThat(saved(form).path("password").asText()).isEqualTo(" with spaces ");
    }
}
