/**
 * Technical services that every feature builds on, one package for each. This package holds only what all of them use: the
 * stereotype of a service, and the exception for a refused request. No package here depends on a feature.
 */
package dev.gatehouse.platform;
