package dev.gatehouse.policy.model;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Describes one configuration key. The file reader, the console's forms and the API's schema are all built from these. */
@Target(ElementType.RECORD_COMPONENT)
@Retention(RetentionPolicy.RUNTIME)
public @interface Option {
    /** One sentence for the admin. */
    String value();

    /** The default, as it would be written in the file. */
    String or() default "";

    /** For a list: it needs at least one item. Any other key is required unless it is nullable or has a default. */
    boolean atLeastOne() default false;

    /** Never shown again once it is stored. */
    boolean secret() default false;

    boolean multiline() default false;

    /** The console and the API refuse it. */
    boolean fileOnly() default false;

    /** The kind of entry that the value names. */
    Kind[] names() default {};
}
