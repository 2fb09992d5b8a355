package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class PackagedLibrariesIT {

    /** The provider is an optional library, and a program that lost it would pass every other test, only more slowly. */
    @ParameterizedTest
    @EnumSource(Program.class)
    void eachProgramHasTheNativeCryptoProvider(Program program) throws IOException {
        try (ZipFile jar = new ZipFile(program.jar().toFile())) {
            List<String> names = jar.stream().map(ZipEntry::getName).toList();

            assertThat(names.stream().filter(name -> name.contains("AmazonCorrettoCryptoProvider")))
                    .isNotEmpty();
        }
    }
}
