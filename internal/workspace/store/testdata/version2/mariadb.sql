-- A dump of a workspace that release 3bd0bb3 made. Never edit this file: every later release must open it.
/*M!999999\- enable the sandbox mode */ 

/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `channels` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `team_id` bigint(20) NOT NULL,
  `name` varchar(200) NOT NULL,
  `created_at` datetime(6) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `channels_team_name` (`team_id`,`name`),
  KEY `channels_created` (`created_at`),
  KEY `channels_name` (`name`),
  KEY `channels_team_created` (`team_id`,`created_at`),
  CONSTRAINT `channels_team` FOREIGN KEY (`team_id`) REFERENCES `teams` (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `channels` VALUES (1,1,'eng-general','2024-01-01 09:00:00.000000');
INSERT INTO `channels` VALUES (2,2,'design-general','2024-01-31 09:00:00.000000');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `edgewise_guard_messages` (
  `id` bigint(20) NOT NULL,
  PRIMARY KEY (`id`),
  CONSTRAINT `edgewise_guard_messages_ibfk_1` FOREIGN KEY (`id`) REFERENCES `messages` (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `edgewise_log_messages` (
  `relay_n` bigint(20) NOT NULL AUTO_INCREMENT,
  `relay_tick` bigint(20) DEFAULT NULL,
  `id` bigint(20) DEFAULT NULL,
  `channel_id` bigint(20) DEFAULT NULL,
  `author_id` char(36) CHARACTER SET ascii COLLATE ascii_bin DEFAULT NULL,
  PRIMARY KEY (`relay_n`),
  KEY `relay_tick` (`relay_tick`,`relay_n`),
  KEY `channel_id` (`channel_id`,`relay_tick`,`relay_n`),
  KEY `author_id` (`author_id`,`relay_tick`,`relay_n`)
) ENGINE=InnoDB AUTO_INCREMENT=6 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `edgewise_log_messages` VALUES (1,2,7,2,'37160b88-f5f3-40c8-adaa-b6558258d53b');
INSERT INTO `edgewise_log_messages` VALUES (2,2,8,2,'37160b88-f5f3-40c8-adaa-b6558258d53b');
INSERT INTO `edgewise_log_messages` VALUES (3,2,2,1,'7655d15c-919e-4624-b87a-4210b4edc8b7');
INSERT INTO `edgewise_log_messages` VALUES (4,2,3,1,'7655d15c-919e-4624-b87a-4210b4edc8b7');
INSERT INTO `edgewise_log_messages` VALUES (5,NULL,6,1,'7655d15c-919e-4624-b87a-4210b4edc8b7');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `edgewise_migrations` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `version_id` bigint(20) NOT NULL,
  `is_applied` tinyint(1) NOT NULL,
  `tstamp` timestamp NULL DEFAULT current_timestamp(),
  PRIMARY KEY (`id`),
  UNIQUE KEY `version_id` (`version_id`)
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `edgewise_migrations` VALUES (1,0,1,'2026-12-25 02:06:21');
INSERT INTO `edgewise_migrations` VALUES (2,1,1,'2026-12-25 02:06:21');
INSERT INTO `edgewise_migrations` VALUES (4,2,1,'2026-12-25 02:06:22');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `edgewise_ticks_messages` (
  `relay_tick` bigint(20) NOT NULL,
  `relay_nonce` bigint(20) NOT NULL,
  `relay_at` bigint(20) NOT NULL,
  PRIMARY KEY (`relay_tick`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `edgewise_ticks_messages` VALUES (0,97040662731593,1798164382);
INSERT INTO `edgewise_ticks_messages` VALUES (1,33047446793505,1798164382);
INSERT INTO `edgewise_ticks_messages` VALUES (2,5952513508878329713,1798164382);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `files` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `channel_id` bigint(20) NOT NULL,
  `name` varchar(200) NOT NULL,
  `url` varchar(2048) NOT NULL,
  `created_at` datetime(6) NOT NULL,
  PRIMARY KEY (`id`),
  KEY `files_created` (`created_at`),
  KEY `files_channel_created` (`channel_id`,`created_at`),
  CONSTRAINT `files_channel` FOREIGN KEY (`channel_id`) REFERENCES `channels` (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `files` VALUES (1,2,'forecast-v1.pdf','https://files.example.com/1/forecast-v1.pdf','2024-04-20 21:46:14.362000');
INSERT INTO `files` VALUES (2,2,'roadmap-v7.pdf','https://files.example.com/2/roadmap-v7.pdf','2024-09-06 00:40:33.252000');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `messages` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `channel_id` bigint(20) NOT NULL,
  `author_id` char(36) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
  `text` mediumtext NOT NULL,
  `reaction_count` int(11) NOT NULL,
  `created_at` datetime(6) NOT NULL,
  `updated_at` datetime(6) NOT NULL,
  `edited_at` datetime(6) DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `messages_created` (`created_at`),
  KEY `messages_updated` (`updated_at`),
  KEY `messages_edited` (`edited_at`),
  KEY `messages_reactions` (`reaction_count`),
  KEY `messages_reactions_created` (`reaction_count` DESC,`created_at`),
  KEY `messages_channel_created` (`channel_id`,`created_at`),
  KEY `messages_author_created` (`author_id`,`created_at`),
  CONSTRAINT `messages_author` FOREIGN KEY (`author_id`) REFERENCES `users` (`id`),
  CONSTRAINT `messages_channel` FOREIGN KEY (`channel_id`) REFERENCES `channels` (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=9 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `messages` VALUES (1,2,'37160b88-f5f3-40c8-adaa-b6558258d53b','Priya and I will go through the new pricing tomorrow.',1,'2024-04-20 21:46:14.362000','2024-04-20 21:46:14.362000',NULL);
INSERT INTO `messages` VALUES (3,1,'7655d15c-919e-4624-b87a-4210b4edc8b7','I pushed a fix for the help centre. Émile, can you check it?',3,'2024-07-07 21:23:26.875000','2026-12-25 02:06:22.926627','2024-07-07 21:35:00.000000');
INSERT INTO `messages` VALUES (4,2,'37160b88-f5f3-40c8-adaa-b6558258d53b','Let\'s keep the sign-up email as it is until Bao has seen it.',0,'2024-09-06 00:40:33.252000','2024-09-06 01:38:00.000000','2024-09-06 01:38:00.000000');
INSERT INTO `messages` VALUES (5,1,'7655d15c-919e-4624-b87a-4210b4edc8b7','A customer asked about the sign-up email again. What can I tell them?',0,'2024-10-23 19:04:22.733000','2024-10-23 19:04:22.733000',NULL);
INSERT INTO `messages` VALUES (6,1,'7655d15c-919e-4624-b87a-4210b4edc8b7','by plain SQL',0,'2024-12-11 20:37:33.175000','2024-12-11 20:37:33.175000',NULL);
INSERT INTO `messages` VALUES (7,2,'37160b88-f5f3-40c8-adaa-b6558258d53b','tied 🎉',0,'2024-02-01 12:00:00.000001','2024-02-01 12:00:00.000001',NULL);
INSERT INTO `messages` VALUES (8,2,'37160b88-f5f3-40c8-adaa-b6558258d53b','history',0,'1969-07-20 20:17:40.000000','1969-07-20 20:17:40.000000',NULL);
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `edgewise_f5cccfb7_insert_b622bf4f` AFTER INSERT ON `messages` FOR EACH ROW INSERT INTO `edgewise_log_messages` (`id`, `channel_id`, `author_id`) VALUES (NEW.`id`, NEW.`channel_id`, NEW.`author_id`) 
*/;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `edgewise_f5cccfb7_update_62ec2e8d` AFTER UPDATE ON `messages` FOR EACH ROW BEGIN
  INSERT INTO `edgewise_log_messages` (`id`, `channel_id`, `author_id`) VALUES (OLD.`id`, OLD.`channel_id`, OLD.`author_id`);
  IF NOT (CAST(OLD.`id` AS BINARY) <=> CAST(NEW.`id` AS BINARY)) OR NOT (OLD.`id` <=> NEW.`id`) OR NOT (CAST(OLD.`channel_id` AS BINARY) <=> CAST(NEW.`channel_id` AS BINARY)) OR NOT (OLD.`channel_id` <=> NEW.`channel_id`) OR NOT (CAST(OLD.`author_id` AS BINARY) <=> CAST(NEW.`author_id` AS BINARY)) OR NOT (OLD.`author_id` <=> NEW.`author_id`) THEN
    INSERT INTO `edgewise_log_messages` (`id`, `channel_id`, `author_id`) VALUES (NEW.`id`, NEW.`channel_id`, NEW.`author_id`);
  END IF;
END 
*/;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `edgewise_f5cccfb7_delete_39453d46` AFTER DELETE ON `messages` FOR EACH ROW INSERT INTO `edgewise_log_messages` (`id`, `channel_id`, `author_id`) VALUES (OLD.`id`, OLD.`channel_id`, OLD.`author_id`) 
*/;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `teams` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `name` varchar(200) NOT NULL,
  `created_at` datetime(6) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `teams_unique_name` (`name`),
  KEY `teams_name` (`name`,`id`),
  KEY `teams_created` (`created_at`)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `teams` VALUES (1,'Engineering','2023-12-26 09:00:00.000000');
INSERT INTO `teams` VALUES (2,'Design','2023-12-26 09:00:00.000000');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `users` (
  `id` char(36) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
  `team_id` bigint(20) DEFAULT NULL,
  `name` varchar(200) NOT NULL,
  `title` varchar(200) DEFAULT NULL,
  `created_at` datetime(6) NOT NULL,
  PRIMARY KEY (`id`),
  KEY `users_created` (`created_at`),
  KEY `users_name` (`name`),
  KEY `users_title` (`title`),
  KEY `users_team_created` (`team_id`,`created_at`),
  CONSTRAINT `users_team` FOREIGN KEY (`team_id`) REFERENCES `teams` (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `users` VALUES ('37160b88-f5f3-40c8-adaa-b6558258d53b',2,'Mei Müller','Associate','2024-01-21 09:00:00.000000');
INSERT INTO `users` VALUES ('7655d15c-919e-4624-b87a-4210b4edc8b7',1,'Zoë Nguyen','Coordinator','2024-01-01 09:00:00.000000');
INSERT INTO `users` VALUES ('976e1dc8-9df4-4854-ad7e-1cf562de2bb1',1,'Rosa Nguyen','Director','2024-02-10 09:00:00.000000');
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

