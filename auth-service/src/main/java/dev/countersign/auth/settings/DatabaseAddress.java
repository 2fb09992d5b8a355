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
        String url = beans.getBean(Environment.class).getProperty("spring.r2dbc.url", "");
        if (!url.startsWith("r2dbc:postgresql:")) {
            throw new WrongSetting("COUNTERSIGN_DB_URL: must be set, in the form postgresql://host:5432/database");
        }
    }
}
