package dev.countersign.auth.settings;

import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.env.Environment;
import org.springframework.stereotype.Component;

/** Checks the database's address before a driver can fail on it, or wait for a server that it does not name. */
@Component
final class DatabaseAddress implements BeanFactoryPostProcessor {
    @Override
    public void postProcessBeanFactory(ConfigurableListableBeanFactory beans) {
        Environment environment = beans.getBean(Environment.class);
        String url = environment.getProperty("spring.r2dbc.url", "");
        if (!url.startsWith("r2dbc:postgresql:")) {
            throw new WrongSetting("COUNTERSIGN_DB_URL: must be set, in the form postgresql://host:5432/database");
        }
        if (environment.getProperty("spring.r2dbc.username", "").isBlank()) {
            throw new WrongSetting(
                    "COUNTERSIGN_DB_USER: must be set, to a role that may create tables in the database");
        }
    }
}
