/** The step-by-step pages that put a server behind the gateway and connect an identity provider. */
package dev.gatehouse.console.guides;
