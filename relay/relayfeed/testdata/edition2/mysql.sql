CREATE TABLE IF NOT EXISTS `edgewise_ticks_posts` (relay_tick BIGINT PRIMARY KEY, relay_nonce BIGINT NOT NULL, relay_at BIGINT NOT NULL) ENGINE = InnoDB;
CREATE TABLE IF NOT EXISTS `edgewise_log_posts` (relay_n BIGINT AUTO_INCREMENT PRIMARY KEY, relay_tick BIGINT, `id` int(11) NULL, `tenant` int(11) NULL, `room_id` int(11) NULL, `editor_id` int(11) NULL, `deleted_at` timestamp NULL, KEY (relay_tick, relay_n), KEY (`tenant`, relay_tick, relay_n), KEY (`room_id`, relay_tick, relay_n), KEY (`editor_id`, relay_tick, relay_n)) ENGINE = InnoDB;
INSERT INTO `edgewise_log_posts` (`id`, `tenant`, `room_id`, `editor_id`, `deleted_at`) SELECT `id`, `tenant`, `room_id`, `editor_id`, `deleted_at` FROM `posts` WHERE FALSE;
INSERT IGNORE INTO `edgewise_ticks_posts` SELECT * FROM (SELECT 0, CONV(LEFT(SHA2(UUID(), 256), 12), 16, 10) AS a, UNIX_TIMESTAMP() AS b UNION ALL SELECT 1, CONV(LEFT(SHA2(UUID(), 256), 12), 16, 10), UNIX_TIMESTAMP()) t WHERE NOT EXISTS (SELECT 1 FROM `edgewise_ticks_posts`);
CREATE TRIGGER `edgewise_a44f1b97_insert_fc78ff8a` AFTER INSERT ON `posts` FOR EACH ROW BEGIN
DECLARE EXIT HANDLER FOR 1054, 1146, 1264, 1265, 1267, 1292, 1366, 1406, 3140, 3988, 4078 INSERT IGNORE INTO `edgewise_ticks_posts` VALUES (-CONNECTION_ID(), 0, 0);
SET SESSION sql_mode = 'STRICT_ALL_TABLES,ALLOW_INVALID_DATES';
INSERT INTO `edgewise_log_posts` (`id`, `tenant`, `room_id`, `editor_id`, `deleted_at`) VALUES (NEW.`id`, NEW.`tenant`, NEW.`room_id`, NEW.`editor_id`, NEW.`deleted_at`);
END;
CREATE TRIGGER `edgewise_a44f1b97_update_9de8117d` AFTER UPDATE ON `posts` FOR EACH ROW BEGIN
DECLARE EXIT HANDLER FOR 1054, 1146, 1264, 1265, 1267, 1292, 1366, 1406, 3140, 3988, 4078 INSERT IGNORE INTO `edgewise_ticks_posts` VALUES (-CONNECTION_ID(), 0, 0);
SET SESSION sql_mode = 'STRICT_ALL_TABLES,ALLOW_INVALID_DATES';
BEGIN
  INSERT INTO `edgewise_log_posts` (`id`, `tenant`, `room_id`, `editor_id`, `deleted_at`) VALUES (OLD.`id`, OLD.`tenant`, OLD.`room_id`, OLD.`editor_id`, OLD.`deleted_at`);
  IF NOT (CAST(OLD.`id` AS BINARY) <=> CAST(NEW.`id` AS BINARY)) OR NOT (OLD.`id` <=> NEW.`id`) OR NOT (CAST(OLD.`tenant` AS BINARY) <=> CAST(NEW.`tenant` AS BINARY)) OR NOT (OLD.`tenant` <=> NEW.`tenant`) OR NOT (CAST(OLD.`room_id` AS BINARY) <=> CAST(NEW.`room_id` AS BINARY)) OR NOT (OLD.`room_id` <=> NEW.`room_id`) OR NOT (CAST(OLD.`editor_id` AS BINARY) <=> CAST(NEW.`editor_id` AS BINARY)) OR NOT (OLD.`editor_id` <=> NEW.`editor_id`) OR NOT (CAST(OLD.`deleted_at` AS BINARY) <=> CAST(NEW.`deleted_at` AS BINARY)) OR NOT (OLD.`deleted_at` <=> NEW.`deleted_at`) THEN
    INSERT INTO `edgewise_log_posts` (`id`, `tenant`, `room_id`, `editor_id`, `deleted_at`) VALUES (NEW.`id`, NEW.`tenant`, NEW.`room_id`, NEW.`editor_id`, NEW.`deleted_at`);
  END IF;
END;
END;
CREATE TRIGGER `edgewise_a44f1b97_delete_6fa1f762` AFTER DELETE ON `posts` FOR EACH ROW BEGIN
DECLARE EXIT HANDLER FOR 1054, 1146, 1264, 1265, 1267, 1292, 1366, 1406, 3140, 3988, 4078 INSERT IGNORE INTO `edgewise_ticks_posts` VALUES (-CONNECTION_ID(), 0, 0);
SET SESSION sql_mode = 'STRICT_ALL_TABLES,ALLOW_INVALID_DATES';
INSERT INTO `edgewise_log_posts` (`id`, `tenant`, `room_id`, `editor_id`, `deleted_at`) VALUES (OLD.`id`, OLD.`tenant`, OLD.`room_id`, OLD.`editor_id`, OLD.`deleted_at`);
END;
CREATE TRIGGER `edgewise_a44f1b97_cascade_0f1d5bce` BEFORE DELETE ON `editors` FOR EACH ROW BEGIN
DECLARE EXIT HANDLER FOR 1054, 1146, 1264, 1265, 1267, 1292, 1366, 1406, 3140, 3988, 4078 INSERT IGNORE INTO `edgewise_ticks_posts` VALUES (-CONNECTION_ID(), 0, 0);
SET SESSION sql_mode = 'STRICT_ALL_TABLES,ALLOW_INVALID_DATES';
BEGIN
  BEGIN
    DECLARE relay_0 int(11); DECLARE relay_1 int(11); DECLARE relay_2 int(11); DECLARE relay_3 int(11); DECLARE relay_4 timestamp;
    DECLARE relay_rows CURSOR FOR SELECT t1.`id`, t1.`tenant`, t1.`room_id`, t1.`editor_id`, t1.`deleted_at` FROM `posts` t1 WHERE t1.`editor_id` = OLD.`id` LOCK IN SHARE MODE;
    DECLARE EXIT HANDLER FOR NOT FOUND BEGIN END;
    OPEN relay_rows;
    LOOP FETCH relay_rows INTO relay_0, relay_1, relay_2, relay_3, relay_4; INSERT INTO `edgewise_log_posts` (`id`, `tenant`, `room_id`, `editor_id`, `deleted_at`) VALUES (relay_0, relay_1, relay_2, relay_3, relay_4); INSERT INTO `edgewise_log_posts` (`id`, `tenant`, `room_id`, `editor_id`, `deleted_at`) VALUES (relay_0, relay_1, relay_2, NULL, relay_4); END LOOP;
  END;
END;
END;
CREATE TRIGGER `edgewise_a44f1b97_cascade_3d36385d` BEFORE DELETE ON `orgs` FOR EACH ROW BEGIN
DECLARE EXIT HANDLER FOR 1054, 1146, 1264, 1265, 1267, 1292, 1366, 1406, 3140, 3988, 4078 INSERT IGNORE INTO `edgewise_ticks_posts` VALUES (-CONNECTION_ID(), 0, 0);
SET SESSION sql_mode = 'STRICT_ALL_TABLES,ALLOW_INVALID_DATES';
BEGIN
  BEGIN DECLARE relay_rows BIGINT; DECLARE CONTINUE HANDLER FOR 1442 BEGIN END; SELECT COUNT(*) INTO relay_rows FROM `rooms` t1 WHERE t1.`org_id` = OLD.`id` FOR UPDATE; END;
  BEGIN
    DECLARE relay_0 int(11); DECLARE relay_1 int(11); DECLARE relay_2 int(11); DECLARE relay_3 int(11); DECLARE relay_4 timestamp;
    DECLARE relay_rows CURSOR FOR SELECT t2.`id`, t2.`tenant`, t2.`room_id`, t2.`editor_id`, t2.`deleted_at` FROM `rooms` t1 STRAIGHT_JOIN `posts` t2 WHERE t1.`org_id` = OLD.`id` AND t2.`room_id` = t1.`id` LOCK IN SHARE MODE;
    DECLARE EXIT HANDLER FOR NOT FOUND BEGIN END;
    OPEN relay_rows;
    LOOP FETCH relay_rows INTO relay_0, relay_1, relay_2, relay_3, relay_4; INSERT INTO `edgewise_log_posts` (`id`, `tenant`, `room_id`, `editor_id`, `deleted_at`) VALUES (relay_0, relay_1, relay_2, relay_3, relay_4); END LOOP;
  END;
END;
END;
CREATE TRIGGER `edgewise_a44f1b97_cascade_a4281e5b` BEFORE DELETE ON `rooms` FOR EACH ROW BEGIN
DECLARE EXIT HANDLER FOR 1054, 1146, 1264, 1265, 1267, 1292, 1366, 1406, 3140, 3988, 4078 INSERT IGNORE INTO `edgewise_ticks_posts` VALUES (-CONNECTION_ID(), 0, 0);
SET SESSION sql_mode = 'STRICT_ALL_TABLES,ALLOW_INVALID_DATES';
BEGIN
  BEGIN
    DECLARE relay_0 int(11); DECLARE relay_1 int(11); DECLARE relay_2 int(11); DECLARE relay_3 int(11); DECLARE relay_4 timestamp;
    DECLARE relay_rows CURSOR FOR SELECT t1.`id`, t1.`tenant`, t1.`room_id`, t1.`editor_id`, t1.`deleted_at` FROM `posts` t1 WHERE t1.`room_id` = OLD.`id` LOCK IN SHARE MODE;
    DECLARE EXIT HANDLER FOR NOT FOUND BEGIN END;
    OPEN relay_rows;
    LOOP FETCH relay_rows INTO relay_0, relay_1, relay_2, relay_3, relay_4; INSERT INTO `edgewise_log_posts` (`id`, `tenant`, `room_id`, `editor_id`, `deleted_at`) VALUES (relay_0, relay_1, relay_2, relay_3, relay_4); END LOOP;
  END;
END;
END;
CREATE TRIGGER `edgewise_a44f1b97_cascade_6d8e1a09` BEFORE UPDATE ON `rooms` FOR EACH ROW BEGIN
DECLARE EXIT HANDLER FOR 1054, 1146, 1264, 1265, 1267, 1292, 1366, 1406, 3140, 3988, 4078 INSERT IGNORE INTO `edgewise_ticks_posts` VALUES (-CONNECTION_ID(), 0, 0);
SET SESSION sql_mode = 'STRICT_ALL_TABLES,ALLOW_INVALID_DATES';
BEGIN IF NOT (CAST(OLD.`id` AS BINARY) <=> CAST(NEW.`id` AS BINARY)) OR NOT (OLD.`id` <=> NEW.`id`) THEN
  BEGIN
    DECLARE relay_0 int(11); DECLARE relay_1 int(11); DECLARE relay_2 int(11); DECLARE relay_3 int(11); DECLARE relay_4 timestamp;
    DECLARE relay_rows CURSOR FOR SELECT t1.`id`, t1.`tenant`, t1.`room_id`, t1.`editor_id`, t1.`deleted_at` FROM `posts` t1 WHERE t1.`room_id` = OLD.`id` LOCK IN SHARE MODE;
    DECLARE EXIT HANDLER FOR NOT FOUND BEGIN END;
    OPEN relay_rows;
    LOOP FETCH relay_rows INTO relay_0, relay_1, relay_2, relay_3, relay_4; INSERT INTO `edgewise_log_posts` (`id`, `tenant`, `room_id`, `editor_id`, `deleted_at`) VALUES (relay_0, relay_1, relay_2, relay_3, relay_4); INSERT INTO `edgewise_log_posts` (`id`, `tenant`, `room_id`, `editor_id`, `deleted_at`) VALUES (relay_0, relay_1, NEW.`id`, relay_3, relay_4); END LOOP;
  END;
END IF; END;
END;
CREATE TABLE IF NOT EXISTS `edgewise_guard_posts` (`id` int(11), PRIMARY KEY (`id`), FOREIGN KEY (`id`) REFERENCES `posts` (`id`)) ENGINE = InnoDB;
UPDATE `edgewise_ticks_posts` SET relay_nonce = CONV(LEFT(SHA2(UUID(), 256), 12), 16, 10), relay_at = UNIX_TIMESTAMP() WHERE relay_tick = 0;
