package dev.gatehouse.gateway.naming;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gatehouse.platform.settings.Setting;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import java.util.Optional;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShownNamesTest {
    private final ShownNames names = withLength("32");

    @Property(seed = "1", tries = 300)
    void aShownNameFitsEveryClientAndNamesItsServer(@ForAll String name) {
        String shown = names.shown("aws-docs", name);
        assertThat(shown).matches("[A-Za-z0-9_-]{1,32}").isNotEqualTo(names.shown("aws-docs", name + "."));
        assertThat(ShownNames.serverOf(shown)).isEqualTo("aws-docs");
        assertThat(shown.equals("aws-docs_" + name) || ShownNames.mayBeShortened(shown))
                .isTrue();
    }

    @Test
    void aLongServerNameIsNotCut() {
        assertThat(ShownNames.serverOf(names.shown("s".repeat(40), "tool"))).isEqualTo("s".repeat(40));
    }

    @ParameterizedTest
    @ValueSource(strings = {"31", "129"})
    void anUnusableLengthStopsTheStart(String length) {
        assertThatThrownBy(settingsWith(length)::checkForms).isInstanceOf(StartupException.class);
    }

    private static ShownNames withLength(String length) {
        return new ShownNames(settingsWith(length));
    }

    private static Settings settingsWith(String length) {
        return new Settings(setting -> setting == Setting.TOOL_NAME_LENGTH ? Optional.of(length) : Optional.empty());
    }
}
