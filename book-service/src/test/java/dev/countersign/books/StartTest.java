package dev.countersign.books;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.service.settings.WrongSetting;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

@Tag("heavy")
@ExtendWith(OutputCaptureExtension.class)
class StartTest {
    @ParameterizedTest
    @CsvSource({
        "COUNTERSIGN_DB_URL,  --COUNTERSIGN_DB_USER=books",
        "COUNTERSIGN_DB_URL,  --COUNTERSIGN_DB_URL=jdbc:postgresql://127.0.0.1:1/books?password=hunter2",
        "COUNTERSIGN_DB_USER, --COUNTERSIGN_DB_URL=postgresql://127.0.0.1:1/books"
    })
    void aWrongDatabaseSettingStopsTheStartWithItsNameAndNoStackTrace(
            String variable, String given, CapturedOutput output) {
        assertThatThrownBy(() -> SpringApplication.run(BookServiceApplication.class, given))
                .isInstanceOf(WrongSetting.class);

        assertThat(output).contains("FAILED TO START", variable).doesNotContain("\tat ", "hunter2");
    }
}
