package dev.gatehouse.app;

import java.io.File;
import java.net.URISyntaxException;
import org.assertj.core.api.Assertions;
import org.jboss.shrinkwrap.api.ShrinkWrap;
import org.jboss.shrinkwrap.api.spec.WebArchive;

/** The WAR that the build made, with what a test that runs inside it needs. */
final class TestArchive {
    private TestArchive() {}

    static WebArchive with(Class<?>... testClasses) throws URISyntaxException {
        File assertJ = new File(Assertions.class
                .getProtectionDomain()
                .getCodeSource()
                .getLocation()
                .toURI());
        return ShrinkWrap.createFromZipFile(WebArchive.class, new File("target/gatehouse.war"))
                .addClasses(testClasses)
                .addAsLibrary(assertJ);
    }
}
